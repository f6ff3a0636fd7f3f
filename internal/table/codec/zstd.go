package codec

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"sync"

	"github.com/klauspost/compress/zstd"
)

const (
	// maxZstdWindow admits zstd --long=31. A decoder takes up to twice its window, as its text grows to that.
	maxZstdWindow = 2 << 30
	// pooledZstdWindow is the largest window whose memory is kept for the next file.
	pooledZstdWindow = 8 << 20
	maxZstdBlock     = 128 << 10
)

var zstdDecoders sync.Pool

// A zstdReader decodes one frame of RFC 8878 after another, and offers a checkpoint before each.
type zstdReader struct {
	*decoder
	zstd   *zstd.Decoder
	inside bool
	window uint64 // the largest so far
}

func (z *zstdReader) Read(buf []byte) (n int, err error) {
	for n == 0 && err == nil && len(buf) > 0 {
		if !z.inside {
			err = z.begin()
		} else if n, err = z.zstd.Read(buf); errors.Is(err, io.EOF) {
			z.inside, err = false, nil
		}
	}
	return n, err
}

// begin enters a frame, or passes over one that has no text.
func (z *zstdReader) begin() error {
	head, err := z.in.Peek(zstd.HeaderMaxSize + 8)
	if len(head) == 0 {
		return err
	}
	var header zstd.Header
	if err := header.Decode(head); err != nil {
		return err
	}
	if header.Skippable {
		_, err := z.in.Discard(header.HeaderSize + int(header.SkippableSize))
		return cutOff(err)
	}
	window := header.WindowSize
	if header.SingleSegment {
		window = header.FrameContentSize
	}
	if window > maxZstdWindow {
		return fmt.Errorf("its zstd window is larger than the limit of %d GB", maxZstdWindow>>30)
	}
	z.trail.offer(Checkpoint{In: z.position(), Out: z.out.n})
	start := bytes.Clone(head[:header.HeaderSize])
	_, _ = z.in.Discard(len(start)) // they have been peeked at
	if window > pooledZstdWindow && !header.SingleSegment {
		// What is compressed from a pipe declares the whole window, however short it is.
		if most, known := mostText(z.in); known && most < window {
			const descriptor, leastExponent = 5, 10
			window, start[descriptor] = most, byte(bits.Len64(most-1)-leastExponent)<<3
		}
	}
	if z.zstd == nil {
		z.zstd, _ = zstdDecoders.Get().(*zstd.Decoder)
	}
	if z.zstd == nil {
		z.zstd, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderLowmem(false), zstd.WithDecoderMaxWindow(maxZstdWindow))
		if err != nil {
			return err
		}
	}
	z.inside, z.window = true, max(z.window, window)
	return z.zstd.Reset(io.MultiReader(bytes.NewReader(start), &zstdBlocks{in: z.in, hasSum: header.HasCheckSum}))
}

func (z *zstdReader) release() {
	if z.zstd != nil && z.window <= pooledZstdWindow && z.zstd.Reset(nil) == nil {
		zstdDecoders.Put(z.zstd)
	}
	z.zstd = nil
}

const blockHeaderSize = 3

// blockAt returns the length of the block whose header starts data, and whether it ends its frame.
func blockAt(data []byte) (size int, last bool) {
	header := int(data[0]) | int(data[1])<<8 | int(data[2])<<16
	const repeatsOneByte = 1
	if size = header >> 3; header>>1&3 == repeatsOneByte {
		size = 1
	}
	return blockHeaderSize + size, header&1 != 0
}

// mostText returns the most that a frame's blocks can hold, if they all fit the reader's buffer.
func mostText(in *bufio.Reader) (most uint64, known bool) {
	data, _ := in.Peek(in.Size())
	for len(data) >= blockHeaderSize && !known {
		var size int
		size, known = blockAt(data)
		data, most = data[min(size, len(data)):], most+maxZstdBlock
	}
	return most, known
}

// zstdBlocks reads the blocks of one frame, and no further.
type zstdBlocks struct {
	in           *bufio.Reader
	left         int // of the block at hand
	last, hasSum bool
}

func (b *zstdBlocks) Read(buf []byte) (int, error) {
	if b.left == 0 && b.last {
		return 0, io.EOF
	}
	if b.left == 0 {
		header, err := b.in.Peek(blockHeaderSize)
		if err != nil {
			return 0, cutOff(err)
		}
		if b.left, b.last = blockAt(header); b.last && b.hasSum {
			b.left += 4
		}
	}
	n, err := b.in.Read(buf[:min(len(buf), b.left)])
	b.left -= n
	return n, cutOff(err)
}
