package files

// While a log is rotated, its rows are for a moment in two files, and then no longer where they were indexed.

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"time"

	"github.com/jpathpg/jpathpg/internal/table/codec"
	"github.com/jpathpg/jpathpg/internal/table/files/segfile"
	"github.com/jpathpg/jpathpg/internal/table/source"
)

const (
	// twinSample is how much of two files must be alike for one to be taken for a copy of the other.
	twinSample = 4 << 20
	// copyPatience is how long after its last write a copy may still be waiting for its original to be truncated.
	copyPatience = time.Minute
	// maxSuccessors bounds the files in which a query looks for rows that have moved.
	maxSuccessors = 8
)

// rotationMark matches the number or date in app.json.1, app.json-20250301 and app.1.json.
var rotationMark = regexp.MustCompile(`[._-][0-9][0-9._-]*(\.[A-Za-z]+)?$`)

// liveName returns the path that a log had before it was rotated and compressed.
func liveName(path string) string {
	dir, name := filepath.Split(compressionSuffix.ReplaceAllString(path, ""))
	return dir + rotationMark.ReplaceAllString(name, "$1")
}

// findTwins returns, by path, the files whose rows another has: X.gz while gzip
// writes it from X, and X.1 from when logrotate copies X until it truncates that.
func (l *lister) findTwins(files []candidate) map[string]PassedOver {
	byPath, twins := make(map[string]source.Entry, len(files)), map[string]PassedOver{}
	for _, f := range files {
		byPath[f.Path] = f.Entry
	}
	for _, f := range files {
		if plain, ok := byPath[f.Path[:len(f.Path)-len(filepath.Ext(f.Path))]]; ok && compressionSuffix.MatchString(f.Path) {
			pair := [2]source.Entry{plain, f.Entry}
			twin, known := l.before.compared[pair]
			if !known {
				twin = compressedTwin(plain, f.Entry)
			}
			if l.compared[pair] = twin; twin.Reason != "" {
				twins[twin.Path] = twin
			}
		} else if live, ok := byPath[liveName(f.Path)]; ok && live.Path != f.Path && l.isBeingRotated(live, f.Entry) {
			twins[f.Path] = PassedOver{Path: f.Path, MayHoldData: true,
				Reason: fmt.Sprintf("it is a copy of %q, which has not been truncated yet", filepath.Base(live.Path))}
		}
	}
	return twins
}

// compressedTwin passes over the one of a file and its compressed form that has no more than the other, if they are alike.
func compressedTwin(plain, packed source.Entry) PassedOver {
	a, b, alike := compareStarts(plain, packed)
	switch {
	case !alike:
		return PassedOver{}
	case a < b:
		return PassedOver{Path: plain.Path, Reason: fmt.Sprintf("all of it is in %q", filepath.Base(packed.Path))}
	}
	return PassedOver{Path: packed.Path, Reason: fmt.Sprintf("it is a compressed copy of %q", filepath.Base(plain.Path)),
		MayHoldData: b == twinSample || b == 0 && packed.Size > 0}
}

func (l *lister) isBeingRotated(live, rotated source.Entry) bool {
	settles := time.Unix(0, rotated.Modified).Add(copyPatience)
	if rotated.Size == 0 || compressionSuffix.MatchString(rotated.Path) || rotated.Modified < live.Modified && time.Now().After(settles) {
		return false
	}
	a, b, alike := compareStarts(live, rotated)
	if now, _ := source.Stat(live.Path); now.Size < live.Size || now.Identity() != live.Identity() {
		l.stale = true
	}
	if !alike || a < b || b == 0 {
		return false
	}
	if rotated.Modified < live.Modified && (l.expires.IsZero() || settles.Before(l.expires)) {
		l.expires = settles
	}
	return true
}

// compareStarts reports whether the shorter of two files' texts starts the longer, and their lengths, up to twinSample.
func compareStarts(first, second source.Entry) (a, b int, alike bool) {
	for _, size := range []int{codec.HeadSize, twinSample} {
		x, single := startOf(first, size)
		y, both := startOf(second, size)
		a, b = len(x), len(y)
		if alike = single && both && bytes.Equal(x[:min(a, b)], y[:min(a, b)]); !alike || min(a, b) < size {
			break
		}
	}
	return a, b, alike
}

// startOf returns as much as can be decompressed of a file's first bytes, unless it is an archive.
func startOf(entry source.Entry, size int) (start []byte, ok bool) {
	// The file may have grown since it was listed, and its copy with it.
	if now, err := source.Stat(entry.Path); err == nil {
		entry.Size = now.Size
	}
	ok = true
	_, _ = walkLocal(entry, func(m *codec.Member) error { // what cannot be read has no start
		if ok = m.Name == ""; ok && m.Err == nil {
			start = bytes.Clone(m.Peek(size))
		}
		return errEnough
	})
	return start, ok
}

// successors returns the places to which rotation may have renamed, copied or compressed
// a file, the likeliest first. The documents' checksums tell which one it is.
func successors(was segfile.Location) (places []segfile.Location) {
	dir, live := filepath.Dir(was.Entry.Path), liveName(was.Entry.Path)
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		place := was
		if place.Entry.Path = filepath.Join(dir, entry.Name()); liveName(place.Entry.Path) != live || place.Entry.Path == was.Entry.Path {
			continue
		}
		// Compressors keep the time of the last write, if only to the second.
		place.Entry.Stamp, _ = source.Stat(place.Entry.Path)
		if place.Entry.IsRegular() && place.Entry.Modified >= was.Entry.Modified-int64(time.Second) {
			places = append(places, place)
		}
	}
	slices.SortFunc(places, func(a, b segfile.Location) int { return cmp.Compare(a.Entry.Modified, b.Entry.Modified) })
	places = places[:min(len(places), maxSuccessors)]
	for i := 0; i < len(places) && len(was.Route) == 0; i++ {
		_, _ = walkLocal(places[i].Entry, func(m *codec.Member) error { // a place that cannot be read fails the checksums
			places[i].Route = m.Route
			return errEnough
		})
	}
	return places
}
