package files

import (
	"errors"
	"hash/crc32"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"time"

	"golang.org/x/sys/unix"

	"github.com/jpathpg/jpathpg/internal/table/source"
)

const (
	// mapAbove is the size of a file that is worth a mapping, and that is written as
	// soon as it is built. Smaller ones stay in memory, and are saved in the background.
	mapAbove = 128 << 10
	// orphanAge is when a file that the manifest does not name is taken to be no other process's work in hand.
	orphanAge = 10 * time.Minute
	// temporary ends the name of a file that no manifest will name.
	temporary = ".tmp"
)

// A directory holds the derived files of one table.
//
// Processes share it without locks. Every file but the manifest has a name of its
// own and never changes, and the manifest is replaced in one step. A process that
// finds one of its files deleted by another writes it again, and one that finds a
// file of the manifest missing builds anew.
type directory struct {
	path string
	log  *slog.Logger
}

// A blob is the content of a derived file, which may not have been written yet.
type blob struct {
	dir    *directory
	name   string
	data   []byte
	sum    uint32       // of a segment's data
	stamp  source.Stamp // of the file that is mapped
	mapped bool
}

// put returns data as a blob. If it cannot be written, it is served from memory.
func (d *directory) put(name string, data []byte) *blob {
	b := &blob{dir: d, name: name, data: data, sum: crc32.Checksum(data, castagnoli)}
	if len(data) <= mapAbove {
		return b
	}
	if err := d.write(name, data); err != nil {
		d.log.Warn("cannot save an index; keeping it in memory", "error", err)
		return b
	}
	mapped, err := d.get(name, nil)
	if err != nil {
		return b
	}
	mapped.sum = b.sum
	return mapped
}

// get returns the content of a file. Unless check is nil, it may turn the file down.
func (d *directory) get(name string, check func(*os.File) error) (*blob, error) {
	file, err := os.Open(filepath.Join(d.path, name))
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err == nil && check != nil {
		err = check(file)
	}
	if err != nil {
		return nil, err
	}
	b := &blob{dir: d, name: name, mapped: info.Size() > mapAbove}
	if b.mapped {
		b.stamp, _ = source.Stat(file.Name())
		b.data, err = unix.Mmap(int(file.Fd()), 0, int(info.Size()), unix.PROT_READ, unix.MAP_SHARED)
	} else {
		b.data = make([]byte, info.Size())
		_, err = io.ReadFull(io.NewSectionReader(file, 0, info.Size()), b.data)
	}
	return b, err
}

// write replaces a file in one step.
func (d *directory) write(name string, data []byte) error {
	if err := os.MkdirAll(d.path, 0o700); err != nil {
		return err
	}
	file, err := os.CreateTemp(d.path, "*"+temporary)
	if err != nil {
		return err
	}
	// A small file is checked whole whenever it is loaded, and is quicker to build again than to sync.
	if _, err = file.Write(data); err == nil && len(data) > mapAbove && filepath.Ext(name) != temporary {
		err = file.Sync()
	}
	if err = errors.Join(err, file.Close()); err == nil {
		err = os.Rename(file.Name(), filepath.Join(d.path, name))
	}
	if err != nil {
		os.Remove(file.Name())
	}
	return err
}

// sweep deletes the files that are not to be kept: at once those that were ours, and others when they are old.
func (d *directory) sweep(keep, ours map[string]bool) {
	entries, _ := os.ReadDir(d.path)
	for _, entry := range entries {
		if name := entry.Name(); !keep[name] && (ours[name] || olderThan(filepath.Join(d.path, name), orphanAge)) {
			os.Remove(filepath.Join(d.path, name))
		}
	}
}

func olderThan(path string, age time.Duration) bool {
	info, err := os.Stat(path)
	return err == nil && time.Since(info.ModTime()) > age
}

// save writes the blob, unless its file is there.
func (b *blob) save() error {
	if exists(filepath.Join(b.dir.path, b.name)) {
		return nil
	}
	return b.dir.write(b.name, b.data)
}

func (b *blob) remove() { os.Remove(filepath.Join(b.dir.path, b.name)) }

func (b *blob) close() {
	if b.mapped {
		_ = unix.Munmap(b.data) // fails only for what is not a mapping
	}
}
