package codec

import (
	"encoding/binary"
	"errors"
	"io"
	"slices"

	"github.com/klauspost/compress/s2"
)

// maxHadoopBlock bounds memory, at 256 times the size that Hadoop writes by default.
const maxHadoopBlock = 64 << 20

var errHadoop = errors.New("snappy: corrupt block")

// A hadoopReader reads what Hadoop's SnappyCodec writes: blocks that are the length
// of their text and then chunks, each of them its length and raw snappy. Lengths are big-endian.
type hadoopReader struct {
	in            io.Reader
	left          int // the block's text that is still in chunks
	chunk, buffer []byte
	text          []byte // unread, in buffer
}

// isHadoopSnappy tells the format, which has no magic, by lengths that agree.
func isHadoopSnappy(head []byte) bool {
	if len(head) < 10 {
		return false
	}
	block, chunk := binary.BigEndian.Uint32(head), binary.BigEndian.Uint32(head[4:])
	text, n := binary.Uvarint(head[8:])
	return n > 0 && 8+n < len(head) && text > 0 && text <= uint64(block) && block <= maxHadoopBlock &&
		int(chunk) > n && int(chunk) <= maxSnappyLen(int(text)) && head[8+n]&3 == 0 // it starts with a literal
}

func maxSnappyLen(text int) int { return 32 + text + text/6 }

func (h *hadoopReader) Read(buf []byte) (int, error) {
	for len(h.text) == 0 {
		if err := h.next(); err != nil {
			return 0, err
		}
	}
	n := copy(buf, h.text)
	h.text = h.text[n:]
	return n, nil
}

func (h *hadoopReader) next() (err error) {
	if h.left == 0 {
		h.left, err = h.length(maxHadoopBlock)
		return err
	}
	size, err := h.length(maxSnappyLen(h.left))
	if err == nil {
		h.chunk = slices.Grow(h.chunk[:0], size)[:size]
		_, err = io.ReadFull(h.in, h.chunk)
	}
	if err != nil {
		return cutOff(err)
	}
	if n, err := s2.DecodedLen(h.chunk); err != nil || n > h.left {
		return errHadoop
	}
	if h.buffer, err = s2.Decode(h.buffer[:cap(h.buffer)], h.chunk); err != nil {
		return errHadoop
	}
	h.text, h.left = h.buffer, h.left-len(h.buffer)
	return nil
}

func (h *hadoopReader) length(most int) (int, error) {
	var n uint32
	if err := binary.Read(h.in, binary.BigEndian, &n); err != nil {
		return 0, err
	}
	if int(n) > most {
		return 0, errHadoop
	}
	return int(n), nil
}
