package files

import (
	"bytes"
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/jpathpg/jpathpg/internal/table/files/segfile"
	"github.com/jpathpg/jpathpg/internal/table/source"
)

const (
	// maxHeld is how many files a pass keeps open: those that were written last.
	maxHeld = 32
	// endSize is how many of a file's last bytes show that it has not been truncated, and which file is its copy.
	endSize = 256
)

// heldFiles is the Source of a pass over local files, by path. A pass has given rows by the
// time that a file is rotated, and cannot start again, so it keeps hold of what was listed.
type heldFiles map[string]*heldFile

func hold(ctx context.Context, tasks []task) heldFiles {
	latest := slices.SortedFunc(slices.Values(tasks), func(a, b task) int { return cmp.Compare(b.file.Stamp.Modified, a.file.Stamp.Modified) })
	held := heldFiles{}
	for _, task := range latest[:min(len(latest), maxHeld)] {
		entry := task.file.entry()
		if file, err := (source.Local{}).Open(ctx, entry); err == nil { // the cutter meets any error again
			held[entry.Path] = &heldFile{entry: entry, file: file, end: endOf(file, entry.Size)}
		}
	}
	return held
}

// Open is part of source.Source.
func (h heldFiles) Open(ctx context.Context, entry source.Entry) (source.File, error) {
	if held := h[entry.Path]; held != nil {
		return held, nil
	}
	return source.Local{}.Open(ctx, entry)
}

// vouchFor reports whether a task that is done has read just what was listed, wherever that is now.
func (h heldFiles) vouchFor(ctx context.Context, task task) bool {
	f, held := task.file, h[task.file.Path]
	return held != nil && !f.isArchive() && f.Size == f.Stamp.Size && f.matches(ctx, held, f.blocksFrom(task.from), 1) && !held.lost
}

func (h heldFiles) close() {
	for _, held := range h {
		held.file.Close()
	}
}

// A heldFile outlasts being renamed and deleted. When it is truncated, it goes on in its copy.
type heldFile struct {
	entry source.Entry
	end   []byte

	mu   sync.Mutex
	file source.File
	lost bool // it has been truncated or rewritten, and there is no copy
}

// Pread is part of source.File.
func (h *heldFile) Pread(buf []byte, offset int64) (int, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	n, err := h.file.Pread(buf, offset)
	if h.lost || h.isIn(h.file) {
		return n, err
	}
	for _, place := range successors(segfile.Location{Entry: h.entry}) {
		if file, err := (source.Local{}).Open(context.Background(), place.Entry); err == nil && h.isIn(file) {
			h.file.Close()
			h.file = file
			return file.Pread(buf, offset)
		} else if err == nil {
			file.Close()
		}
	}
	h.lost = true
	return n, err
}

// Close is part of source.File. The file stays open until the pass ends.
func (*heldFile) Close() {}

func (h *heldFile) isIn(file source.File) bool {
	return int64(len(h.end)) == min(h.entry.Size, endSize) && bytes.Equal(endOf(file, h.entry.Size), h.end)
}

// endOf returns what can be read of the last bytes before a size.
func endOf(file source.File, size int64) []byte {
	end := make([]byte, min(size, endSize))
	n, _ := (&source.Reader{File: file, End: size}).ReadAt(end, size-int64(len(end)))
	return end[:n]
}
