// Package codec takes the compression and the archives off a file's bytes, all
// of which it tells from the content.
//
// [Walk] reads a file once, and hands over each member: the file itself, or what
// an archive holds. A member comes with its [Route], by which it can be read
// again, and with the [Checkpoint]s at which that can begin in the middle.
// Input that is cut off gives io.ErrUnexpectedEOF, or the codec's own error.
package codec

import (
	"bufio"
	"cmp"
	"compress/bzip2"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/klauspost/compress/s2"
	"github.com/mikelolasagasti/xz"
	"github.com/pierrec/lz4/v4"
)

// A Codec is a kind of compression. Its name is saved with an index.
type Codec string

// The codecs.
const (
	Gzip         Codec = "gzip"
	Deflate      Codec = "deflate" // in a zip archive
	Zstd         Codec = "zstd"
	Bzip2        Codec = "bzip2"
	Xz           Codec = "xz"
	Lz4          Codec = "lz4"
	Snappy       Codec = "snappy"
	HadoopSnappy Codec = "hadoop-snappy"
)

const (
	// checkpointEvery is how much text lies between checkpoints. Half of it is decoded in about a
	// millisecond for a look-up, and deflate's windows, compressed, then take 2% of the text.
	checkpointEvery = 512 << 10
	// maxCheckpoints bounds those that are held while their text is passed over. They span more than any document.
	maxCheckpoints = 1024
	// maxXzDictionary bounds a decoder's memory, at four times what xz -9 takes.
	maxXzDictionary = 256 << 20
	readSize        = 64 << 10
)

// A Step decodes the Size bytes at Offset in the file, or in what the step before gives. Size 0 means all the rest.
type Step struct {
	Codec        Codec
	Offset, Size int64
}

// End returns where the step's input ends, at the latest.
func (s Step) End() int64 {
	if s.Size == 0 {
		return math.MaxInt64
	}
	return s.Offset + s.Size
}

// A Route leads from a file's bytes to a stream that has a member's. The empty Route leads to the file itself.
type Route []Step

// Enterable reports whether the route may have checkpoints.
func (r Route) Enterable() bool {
	return len(r) == 1 && (r[0].Codec == Gzip || r[0].Codec == Deflate || r[0].Codec == Zstd)
}

// A Checkpoint is a place at which a route of one step can be entered. The zero Checkpoint is the start of any route.
type Checkpoint struct {
	// In is the offset in the step's input, and Out that in its output.
	In, Out int64
	// Window is the text before a deflate block, which starts at a Bit of its
	// byte. It is empty at the start of a gzip member or a zstd frame.
	Window []byte
	Bit    uint8
}

// Open returns a route's stream from a checkpoint on, given the file's bytes from the first step's Offset plus at.In.
func (r Route) Open(file io.Reader, at Checkpoint) io.ReadCloser {
	var stream decoders
	for i, step := range r {
		if i > 0 {
			file = &skipping{Reader: io.LimitReader(file, step.End()), skip: step.Offset}
		}
		d := step.Codec.open(file, at, nil)
		file, stream.all = d, append(stream.all, d)
	}
	stream.Reader = file
	return stream
}

type decoders struct {
	io.Reader
	all []*decoder
}

func (d decoders) Close() error {
	for _, one := range d.all {
		one.close()
	}
	return nil
}

// skipping passes over the start of a reader.
type skipping struct {
	io.Reader
	skip int64
}

func (s *skipping) Read(buf []byte) (int, error) {
	if s.skip > 0 {
		n, err := io.CopyN(io.Discard, s.Reader, s.skip)
		if s.skip -= n; err != nil {
			return 0, cutOff(err)
		}
	}
	return s.Reader.Read(buf)
}

// A counter counts what it reads, and keeps to its first error.
type counter struct {
	reader io.Reader
	n      int64
	err    error
}

func (c *counter) Read(buf []byte) (n int, err error) {
	if c.err == nil {
		n, c.err = c.reader.Read(buf)
		c.n += int64(n)
	}
	return n, c.err
}

// A decoder is one codec at work.
type decoder struct {
	out   counter
	raw   counter
	in    *bufio.Reader // of raw
	trail *trail        // nil if no checkpoints are wanted
	close func()
}

func (c Codec) open(compressed io.Reader, at Checkpoint, checkpoints *trail) *decoder {
	d := &decoder{raw: counter{reader: compressed, n: at.In}, out: counter{n: at.Out}, trail: checkpoints, close: func() {}}
	d.in = bufio.NewReaderSize(&d.raw, readSize)
	switch c {
	case Gzip:
		d.out.reader = newGzipReader(d, at)
	case Deflate:
		d.out.reader = d.inflate(at)
	case Zstd:
		frames := &zstdReader{decoder: d}
		d.out.reader, d.close = frames, frames.release
	case Bzip2:
		d.out.reader = bzip2.NewReader(d.in)
	case Xz:
		d.out.reader, d.out.err = xz.NewReader(d.in, maxXzDictionary)
	case Lz4:
		d.out.reader = lz4.NewReader(d.in)
	case Snappy:
		d.out.reader = s2.NewReader(d.in)
	case HadoopSnappy:
		d.out.reader = &hadoopReader{in: d.in}
	default:
		d.out.err = errors.New("the compression is unknown")
	}
	return d
}

func (d *decoder) Read(buf []byte) (int, error) {
	n, err := d.out.Read(buf)
	if err != nil && d.raw.err != nil && !errors.Is(d.raw.err, io.EOF) {
		err = d.raw.err // which says more than what a codec makes of it
	}
	return n, err
}

// position returns how much of its input the decoder has taken.
func (d *decoder) position() int64 { return d.raw.n - int64(d.in.Buffered()) }

// A trail is the checkpoints of a stream that may still be wanted.
type trail struct {
	checkpoints []Checkpoint
	last        int64 // the Out of the newest
}

// offer keeps a checkpoint if it is far enough from the last. The nil trail keeps none.
func (t *trail) offer(at Checkpoint) {
	if t == nil || at.Out-t.last < checkpointEvery {
		return
	}
	if len(t.checkpoints) == maxCheckpoints {
		t.checkpoints = t.checkpoints[1:]
	}
	at.Window = slices.Clone(at.Window)
	t.checkpoints, t.last = append(t.checkpoints, at), at.Out
}

// Before returns the last of some ascending checkpoints that is not after an offset in their output, and all from it on.
func Before(checkpoints []Checkpoint, offset int64) (Checkpoint, []Checkpoint) {
	i, _ := slices.BinarySearchFunc(checkpoints, offset+1, func(c Checkpoint, out int64) int { return cmp.Compare(c.Out, out) })
	if i == 0 {
		return Checkpoint{}, checkpoints
	}
	return checkpoints[i-1], checkpoints[i-1:]
}

// cutOff turns an end that came too soon into io.ErrUnexpectedEOF.
func cutOff(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}
