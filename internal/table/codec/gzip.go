package codec

import (
	"bufio"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/gzip"
)

// inflate reads the deflate stream that goes on at a checkpoint, and offers one at the end of each block.
func (d *decoder) inflate(at Checkpoint) io.Reader {
	options := []flate.ReaderOpt{flate.WithResumeFrom(flate.InflateCheckpoint{
		CompressedOffset: at.In, UncompressedOffset: at.Out, BitOffset: at.Bit, Window: at.Window,
	})}
	if d.trail != nil {
		// flate counts twice the bytes that it has read ahead when it comes to a stored block. At the end
		// of such a block it is ahead of the input by just that excess, and at that of any other by no more.
		var excess int64
		options = append(options, flate.WithEobCallback(func(end flate.InflateCheckpoint) {
			excess = max(excess, end.CompressedOffset+int64(min(end.BitOffset, 1))-d.position())
			if !end.Final && len(end.Window) > 0 {
				d.trail.offer(Checkpoint{In: end.CompressedOffset - excess, Out: end.UncompressedOffset, Window: end.Window, Bit: end.BitOffset})
			}
		}))
	}
	return flate.NewReaderOpts(d.in, options...)
}

// A gzipReader reads the members of RFC 1952, with any zeros between and after
// them. It does their framing itself, as gzip.Reader cannot start inside one.
type gzipReader struct {
	*decoder
	member    io.Reader // nil between members
	whole     bool      // it is read from its start, so its checksum can be checked
	sum, size uint32
}

func newGzipReader(d *decoder, at Checkpoint) *gzipReader {
	g := &gzipReader{decoder: d}
	if len(at.Window) > 0 {
		g.member = d.inflate(at)
	}
	return g
}

func (g *gzipReader) Read(buf []byte) (n int, err error) {
	for n == 0 && err == nil && len(buf) > 0 {
		if g.member == nil {
			if err := g.begin(); err != nil {
				return 0, err
			}
		}
		n, err = g.member.Read(buf)
		g.sum, g.size = crc32.Update(g.sum, crc32.IEEETable, buf[:n]), g.size+uint32(n)
		if errors.Is(err, io.EOF) {
			err = g.end()
		}
	}
	return n, err
}

func (g *gzipReader) begin() error {
	if err := skipZeros(g.in); err != nil {
		return err
	}
	g.trail.offer(Checkpoint{In: g.position(), Out: g.out.n})
	if err := skipGzipHeader(g.in); err != nil {
		return cutOff(err)
	}
	g.member, g.whole, g.sum, g.size = g.inflate(Checkpoint{In: g.position(), Out: g.out.n}), true, 0, 0
	return nil
}

func (g *gzipReader) end() error {
	var trailer [8]byte
	if _, err := io.ReadFull(g.in, trailer[:]); err != nil {
		return cutOff(err)
	}
	g.member = nil
	if g.whole && (binary.LittleEndian.Uint32(trailer[:]) != g.sum || binary.LittleEndian.Uint32(trailer[4:]) != g.size) {
		return gzip.ErrChecksum
	}
	return nil
}

// skipZeros stops before the first byte that is not zero, or gives io.EOF.
func skipZeros(in *bufio.Reader) error {
	for {
		if c, err := in.ReadByte(); err != nil {
			return err
		} else if c != 0 {
			return in.UnreadByte()
		}
	}
}

func skipGzipHeader(in *bufio.Reader) error {
	const hasSum, hasExtra, hasName, hasComment = 2, 4, 8, 16
	var fixed [10]byte
	n, err := io.ReadFull(in, fixed[:])
	if n = min(n, 3); string(fixed[:n]) != "\x1f\x8b\x08"[:n] {
		return gzip.ErrHeader
	}
	flags := fixed[3]
	if flags&hasExtra != 0 && err == nil {
		if _, err = io.ReadFull(in, fixed[:2]); err == nil {
			_, err = in.Discard(int(binary.LittleEndian.Uint16(fixed[:])))
		}
	}
	for _, text := range []byte{hasName, hasComment} {
		if flags&text != 0 && err == nil {
			_, err = in.ReadSlice(0)
		}
	}
	if flags&hasSum != 0 && err == nil {
		_, err = in.Discard(2)
	}
	if errors.Is(err, bufio.ErrBufferFull) {
		return gzip.ErrHeader
	}
	return err
}
