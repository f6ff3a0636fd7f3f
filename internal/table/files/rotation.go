package files

// While a log is rotated, its rows are for a moment in two files, and then no longer where they were indexed.

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/jpathpg/jpathpg/internal/table/codec"
	"github.com/jpathpg/jpathpg/internal/table/files/segfile"
	"github.com/jpathpg/jpathpg/internal/table/source"
)

const (
	// copyPatience is how long after its last write a copy may still be waiting for its original to be truncated.
	copyPatience = time.Minute
	// maxSuccessors bounds the files in which a query looks for rows that have moved.
	maxSuccessors = 8
)

var (
	// rotationMark matches the number or time in app.json.1, app.json-20250301, app-1.json and app-2025-03-01T08-00-00.000.log.
	rotationMark = regexp.MustCompile(`[._-][0-9][0-9TZ:._-]*(\.[A-Za-z]+)?$`)
	// copyMark matches only those that logrotate gives, as data_2.json and data-2024.json are seldom generations of data.json.
	copyMark = regexp.MustCompile(`(?:\.[0-9]+|[._-][0-9]{4}[-_.]?[0-9]{2}[-_.]?[0-9]{2}[0-9._-]*)(\.[A-Za-z]+)?$`)
)

// plainName returns the path that a file had before it was compressed, which some do under a temporary name.
func plainName(path string) string {
	return compressionSuffix.ReplaceAllString(strings.TrimSuffix(path, ".tmp"), "")
}

// liveName returns the path that a log had before it was compressed, and rotated with such a mark.
func liveName(path string, mark *regexp.Regexp) string {
	dir, name := filepath.Split(plainName(path))
	return dir + mark.ReplaceAllString(name, "$1")
}

// findTwins returns, by path, the files whose rows another has: X.gz while gzip
// writes it from X, and X.1 from when logrotate copies X until it truncates that.
func (l *lister) findTwins(files []candidate) map[string]PassedOver {
	byPath, twins := make(map[string]source.Entry, len(files)), map[string]PassedOver{}
	for _, f := range files {
		byPath[f.Path] = f.Entry
	}
	for _, f := range files {
		var twin PassedOver
		if name := plainName(f.Path); name != f.Path {
			if plain, ok := byPath[name]; ok {
				twin = l.compare(plain, f.Entry, compressedTwin)
			}
		} else if live, ok := byPath[liveName(f.Path, copyMark)]; ok && live.Path != f.Path {
			twin = l.untruncatedTwin(live, f.Entry)
		}
		if twin.Reason != "" {
			twins[twin.Path] = twin
		}
	}
	return twins
}

// compare returns a verdict on two files, which is known if they are as they were in the listing before.
func (l *lister) compare(original, other source.Entry, judge func(original, other source.Entry) PassedOver) PassedOver {
	pair := [2]source.Entry{original, other}
	twin, known := l.before.compared[pair]
	if !known {
		twin = judge(original, other)
		// A step of the rotation may have come in between.
		now, _ := source.Stat(original.Path)
		l.stale = l.stale || now.Size < original.Size || now.Identity() != original.Identity() || twin.Reason == "" && !sameStamps(pair[1:])
	}
	l.compared[pair] = twin
	return twin
}

// compressedTwin passes over the one of a file and its compressed form that has no more than the other, if they are alike.
func compressedTwin(plain, packed source.Entry) PassedOver {
	switch a, b, alike := compareTexts(plain, packed); {
	case !alike:
		return PassedOver{}
	case a < b:
		return PassedOver{Path: plain.Path, Reason: fmt.Sprintf("all of it is in %q", filepath.Base(packed.Path)), MayHoldData: a > 0}
	}
	return PassedOver{Path: packed.Path, Reason: fmt.Sprintf("it is a compressed copy of %q", filepath.Base(plain.Path)), MayHoldData: packed.Size > 0}
}

// untruncatedTwin passes over a rotated file all of which is still in the live one.
func (l *lister) untruncatedTwin(live, rotated source.Entry) PassedOver {
	settles, overtaken := time.Unix(0, rotated.Modified).Add(copyPatience), rotated.Modified < live.Modified
	if rotated.Size == 0 || overtaken && time.Now().After(settles) {
		return PassedOver{}
	}
	twin := l.compare(live, rotated, func(live, rotated source.Entry) PassedOver {
		if a, b, alike := compareTexts(live, rotated); !alike || a < b || b == 0 {
			return PassedOver{}
		}
		return PassedOver{Path: rotated.Path, MayHoldData: true,
			Reason: fmt.Sprintf("it is a copy of %q, which has not been truncated yet", filepath.Base(live.Path))}
	})
	if twin.Reason != "" && overtaken && (l.expires.IsZero() || settles.Before(l.expires)) {
		l.expires = settles
	}
	return twin
}

// compareTexts reports whether the shorter of two files' texts starts the longer, and
// their lengths, of which the longer is counted only a little beyond the other.
func compareTexts(original, other source.Entry) (a, b int64, alike bool) {
	const longestStep = 1 << 20
	// The copy is measured first, or it could have grown beyond what is known of the original.
	withText(other, func(second io.Reader) {
		withText(original, func(first io.Reader) {
			var x, y bytes.Buffer
			for step := int64(codec.HeadSize); ; step = min(2*step, longestStep) {
				x.Reset()
				y.Reset()
				m, _ := io.CopyN(&x, first, step) // a text ends where it cannot be read
				n, _ := io.CopyN(&y, second, step)
				a, b, alike = a+m, b+n, bytes.Equal(x.Bytes()[:min(m, n)], y.Bytes()[:min(m, n)])
				if !alike || min(m, n) < step {
					return
				}
			}
		})
	})
	return a, b, alike
}

// withText calls use with what a file now holds, once decompressed, unless it is an archive.
func withText(entry source.Entry, use func(io.Reader)) {
	if now, err := source.Stat(entry.Path); err == nil {
		entry.Size = now.Size
	}
	seen := false
	_, _ = walkLocal(entry, func(m *codec.Member) error { // what cannot be read has no text
		if seen = m.Name != "" || m.Err == nil; seen && m.Name == "" {
			use(m)
		}
		return errEnough
	})
	if !seen {
		use(strings.NewReader(""))
	}
}

// successors returns the places to which rotation may have renamed, copied or compressed
// a file, the likeliest first. The documents' checksums tell which one it is.
func successors(was segfile.Location) (places []segfile.Location) {
	dir := filepath.Dir(was.Entry.Path)
	// A live name may itself end in a number, as web-1.log does.
	live := []string{plainName(was.Entry.Path), liveName(was.Entry.Path, rotationMark)}
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		place := was
		place.Entry.Path = filepath.Join(dir, entry.Name())
		if !slices.Contains(live, liveName(place.Entry.Path, rotationMark)) || place.Entry.Path == was.Entry.Path {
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
