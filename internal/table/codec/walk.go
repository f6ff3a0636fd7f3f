package codec

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
)

// The limits that keep a small file from taking unbounded time.
const (
	// maxLayers is how deep compression and archives may nest. Gzipped logs in a tar.gz in a zip are 4 deep.
	maxLayers = 5
	// A file may expand to freeExpansion, and to maxExpansion times as much of it as has been
	// read on top of that. Deflate cannot exceed 1,032, so one layer of gzip or zip always passes.
	// So must a file that is just zstd, as in every release. Its format bounds it at 32,768.
	freeExpansion = 128 << 20
	maxExpansion  = 2000
	// A file whose first suspectAfter bytes of text have come from a suspectExpansion-th as many is
	// tried for the limit at once, as far as trialSize, since decoding is far quicker than what is done with the text.
	suspectAfter     = 16 << 20
	suspectExpansion = 200
	trialSize        = 1 << 20
)

var (
	errNesting   = &LimitError{fmt.Sprintf("its compression and archives are nested more than %d deep", maxLayers)}
	errExpansion = &LimitError{fmt.Sprintf("it expands to more than the limit of %d MB and %d times its size", freeExpansion>>20, maxExpansion)}
)

// A LimitError says that a file is beyond a limit.
type LimitError struct{ reason string }

func (e *LimitError) Error() string { return e.reason }

// A Member is a file, or one in an archive, with its compression taken off.
type Member struct {
	// Name is the path in the archive, through any nested ones. It is empty for the file itself.
	Name string
	// Err says why the member has no bytes to read.
	Err error
	// The member's bytes are at Start in the stream that Route leads to, unless it is Scattered there.
	Route     Route
	Start     int64
	Scattered bool

	reader *bufio.Reader
	size   int64  // 0 if it takes the rest of the stream
	trail  *trail // nil unless Route is enterable
	depth  int
}

func (m *Member) Read(buf []byte) (int, error) { return m.reader.Read(buf) }

// Peek returns the member's first n bytes, or as many as can be read, which Read then gives too.
func (m *Member) Peek(n int) []byte {
	m.reader = bufio.NewReaderSize(m.reader, n)
	head, _ := m.reader.Peek(n) // Read meets the error again
	return head
}

// Checkpoints returns those that serve what has been read of the member, from an offset in it on. Earlier ones are forgotten.
func (m *Member) Checkpoints(offset int64) []Checkpoint {
	if m.trail == nil {
		return nil
	}
	_, m.trail.checkpoints = Before(m.trail.checkpoints, m.Start+offset)
	return slices.Clone(m.trail.checkpoints)
}

// reading returns the member with its bytes.
func (m Member) reading(r io.Reader) *Member {
	m.reader = bufio.NewReaderSize(&counter{reader: r}, HeadSize)
	return &m
}

// A walker goes through one file.
type walker struct {
	visit func(*Member) error
	file  counter
	// seekable is the file again, or nil. Of that, entered bytes have been taken as members of a zip archive.
	seekable *io.SectionReader
	entered  int64
	expanded int64
	tried    bool // for the limit
	exempt   bool // from it
}

// Walk calls visit for each member of a file, in the order in which they lie. If
// the file can be read at any offset, seekable does so. Walk returns visit's
// error, or what is wrong with the file as a whole.
func Walk(file io.Reader, seekable *io.SectionReader, visit func(*Member) error) error {
	w := &walker{visit: visit, file: counter{reader: file}, seekable: seekable}
	return w.walk(Member{}.reading(&w.file))
}

// Resume is Walk for what has been appended to a file that is one member, with a
// route that is empty or enterable. The checkpoint says where the file ended before.
func Resume(appended io.Reader, route Route, at Checkpoint, visit func(*Member) error) error {
	if len(route) == 0 {
		return visit(Member{}.reading(appended))
	}
	w := &walker{file: counter{reader: appended}, exempt: route[0].Codec == Zstd}
	m := Member{Route: route, trail: &trail{checkpoints: []Checkpoint{at}, last: at.Out}}
	d := route[0].Codec.open(&w.file, at, m.trail)
	defer d.close()
	return visit(m.reading(expanding{d, w}))
}

func (w *walker) walk(m *Member) error {
	head := m.Peek(HeadSize)
	var open func(*Member) error
	switch codec := codecOf(head); {
	case w.overflows(0):
		return errExpansion
	case isTar(head):
		open = w.tar
	case isZip(head):
		open = w.zip
	case codec != "":
		open = func(m *Member) error { return w.decode(m, codec, nil) }
	default:
		if name := foreignFormat(head); name != "" {
			m.Err = &ForeignError{name}
		}
		w.exempt = m.Name == "" && len(m.Route) == 1 && m.Route[0].Codec == Zstd
		return w.visit(m)
	}
	if m.depth++; m.depth > maxLayers {
		return errNesting
	}
	return open(m)
}

// decode walks what a member decompresses to, through check unless that is nil.
func (w *walker) decode(m *Member, codec Codec, check func(io.Reader) io.Reader) error {
	inner := Member{Name: m.Name, Scattered: m.Scattered, depth: m.depth,
		Route: append(slices.Clip(m.Route), Step{Codec: codec, Offset: m.Start, Size: m.size})}
	if inner.Route.Enterable() {
		inner.trail = &trail{}
	}
	d := codec.open(m.reader, Checkpoint{}, inner.trail)
	defer d.close()
	var text io.Reader = expanding{d, w}
	if check != nil {
		text = check(text)
	}
	return w.walk(inner.reading(text))
}

// refuse hands over a member that cannot be read.
func (w *walker) refuse(m Member, err error) error {
	m.Err = err
	return w.visit(m.reading(&counter{err: err}))
}

// overflows reports whether the file would be beyond its limit with that many more bytes.
func (w *walker) overflows(more int64) bool {
	return !w.exempt && w.expanded+more > freeExpansion+maxExpansion*max(w.file.n, w.entered)
}

// tryLimit decodes the file's start once more, with nothing done to its text, if it is suspect.
func (w *walker) tryLimit() {
	if w.tried || w.exempt || w.seekable == nil || w.expanded < max(suspectAfter, suspectExpansion*max(w.file.n, w.entered)) {
		return
	}
	trial := &walker{file: counter{reader: io.NewSectionReader(w.seekable, 0, trialSize)}, tried: true}
	trial.visit = func(m *Member) error {
		_, err := io.Copy(io.Discard, m)
		return err
	}
	if w.tried = true; errors.Is(trial.walk(Member{}.reading(&trial.file)), errExpansion) {
		w.expanded = math.MaxInt64 / 4
	}
}

// expanding counts what it reads against the file's limit.
type expanding struct {
	reader io.Reader
	walker *walker
}

func (e expanding) Read(buf []byte) (int, error) {
	if e.walker.tryLimit(); e.walker.overflows(0) {
		return 0, errExpansion
	}
	const step = 1 << 20 // that a long buffer does not put the refusal off
	n, err := e.reader.Read(buf[:min(len(buf), step)])
	e.walker.expanded += int64(n)
	return n, err
}
