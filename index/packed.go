package index

import (
	"math/bits"
	"slices"
)

// padding follows packed bits, so that any field can be read with one 64-bit load.
const padding = 8

// putBits sets the field at a bit position of b, which is zero there, to v < 1<<56.
func putBits(b []byte, position, v uint64) {
	word := b[position/8:]
	le.PutUint64(word, le.Uint64(word)|v<<(position%8))
}

// A packed is a list of numbers that each take as many bits as the greatest needs.
type packed struct {
	bits  []byte
	width uint
}

func (p packed) at(i int) uint32 {
	position := uint(i) * p.width
	return uint32(le.Uint64(p.bits[position/8:]) >> (position % 8) & (1<<(p.width&63) - 1))
}

// pack encodes numbers as their width and then their bits.
func pack(numbers []uint32) []byte {
	width := 1
	if len(numbers) > 0 {
		width = max(bits.Len32(slices.Max(numbers)), 1)
	}
	b := make([]byte, 1+len(numbers)*width/8+padding)
	b[0] = byte(width)
	for i, n := range numbers {
		putBits(b[1:], uint64(i*width), uint64(n))
	}
	return b
}

// unpack opens n packed numbers, and checks that they are below limit.
func unpack(b []byte, n, limit int) packed {
	const fault = "a list of numbers is malformed"
	check(len(b) > 0 && 1 <= b[0] && b[0] <= 32 && len(b) == 1+n*int(b[0])/8+padding, fault)
	p := packed{b[1:], uint(b[0])}
	if limit < 1<<p.width {
		for i := range n {
			check(int(p.at(i)) < limit, fault)
		}
	}
	return p
}
