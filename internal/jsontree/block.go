package jsontree

import (
	"encoding/binary"
	"slices"
)

// blockSize is how many bytes one 64-bit mask describes.
const blockSize = 64

// blockMasks has a bit for each byte of a block that is of the class.
type blockMasks struct {
	quotes, backslashes uint64
	opens, closes       uint64 // brackets and braces
}

// markStops returns, in buf if it fits, a bit for each byte of text at which
// reading a string must stop: quotes, backslashes, control characters and bytes
// outside ASCII. The end of the text is a stop too, and a word can be loaded there.
func markStops(buf, text []byte) []byte {
	whole := len(text) &^ (blockSize - 1)
	size := whole/8 + 16
	buf = slices.Grow(buf[:0], size)[:size]
	markBlocks(buf, text[:whole])
	var last [blockSize]byte
	copy(last[:], text[whole:])
	markBlocks(buf[whole/8:], last[:])
	return buf
}

const (
	lowBits  = 0x0101010101010101
	highBits = 0x8080808080808080
)

// equalBytes sets the high bit of each byte of w that is c.
func equalBytes(w uint64, c byte) uint64 {
	w ^= lowBits * uint64(c)
	return ^(w&^highBits + ^uint64(highBits) | w) & highBits
}

// gather packs the high bits of w's bytes into one byte.
func gather(w uint64) uint64 { return (w >> 7) * 0x0102040810204080 >> 56 }

func markBlocksPortable(stops, blocks []byte) {
	for i := range len(blocks) / 8 {
		w := binary.LittleEndian.Uint64(blocks[8*i:])
		control := equalBytes(w&(lowBits*0xe0), 0)
		stops[i] = byte(gather(equalBytes(w, '"') | equalBytes(w, '\\') | control | w&highBits))
	}
}

func classifyPortable(block *[blockSize]byte, m *blockMasks) {
	*m = blockMasks{}
	for i := 0; i < blockSize; i += 8 {
		w := binary.LittleEndian.Uint64(block[i:])
		m.quotes |= gather(equalBytes(w, '"')) << i
		m.backslashes |= gather(equalBytes(w, '\\')) << i
		w |= lowBits * 0x20 // makes braces of brackets
		m.opens |= gather(equalBytes(w, '{')) << i
		m.closes |= gather(equalBytes(w, '}')) << i
	}
}
