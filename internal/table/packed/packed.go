// Package packed stores a list of integers in few bytes, with random access.
//
// A list is kept as a straight line and each value's distance from it, in as
// many whole bytes as the greatest distance needs. Offsets of like-sized
// documents so take two or three bytes each, and consecutive numbers take none.
package packed

import (
	"encoding/binary"
	"errors"
	"math/bits"
)

// ErrMalformed is the error for bytes that Append did not write.
var ErrMalformed = errors.New("malformed list of integers")

const (
	headerSize = 8 + 8 + 4 + 1 // base, slope, length, width
	padding    = 8             // lets At load a whole word
)

// Ints is a stored list. It refers to the bytes that it was read from.
type Ints struct {
	base, slope int64
	len, width  int
	mask        uint64
	data        []byte
}

// Append appends the stored form of values.
func Append(dst []byte, values []int64) []byte {
	var slope int64
	if n := len(values); n > 1 {
		slope = (values[n-1] - values[0]) / int64(n-1)
	}
	base, width := fit(values, slope)
	if flatBase, flatWidth := fit(values, 0); flatWidth <= width {
		base, width, slope = flatBase, flatWidth, 0
	}
	dst = binary.LittleEndian.AppendUint64(dst, uint64(base))
	dst = binary.LittleEndian.AppendUint64(dst, uint64(slope))
	dst = binary.LittleEndian.AppendUint32(dst, uint32(len(values)))
	dst = append(dst, byte(width))
	for i, v := range values {
		dst = binary.LittleEndian.AppendUint64(dst, uint64(v-base-slope*int64(i)))[:len(dst)+width]
	}
	return append(dst, make([]byte, padding)...)
}

// fit returns where a line of this slope starts, below all values, and the bytes that a distance needs.
func fit(values []int64, slope int64) (base int64, width int) {
	if len(values) == 0 {
		return 0, 0
	}
	low, high := values[0], values[0]
	for i, v := range values {
		v -= slope * int64(i)
		low, high = min(low, v), max(high, v)
	}
	return low, (bits.Len64(uint64(high-low)) + 7) / 8
}

// Read reads lists that follow each other at the start of data, and returns the rest.
func Read(data []byte, lists ...*Ints) ([]byte, error) {
	for _, list := range lists {
		if len(data) < headerSize {
			return nil, ErrMalformed
		}
		n, width := int(binary.LittleEndian.Uint32(data[16:])), int(data[20])
		end := headerSize + n*width + padding
		if width > 8 || end > len(data) {
			return nil, ErrMalformed
		}
		*list = Ints{
			base: int64(binary.LittleEndian.Uint64(data)), slope: int64(binary.LittleEndian.Uint64(data[8:])),
			len: n, width: width, mask: 1<<(8*width) - 1, data: data[headerSize:end],
		}
		data = data[end:]
	}
	return data, nil
}

// Len returns the number of values.
func (l *Ints) Len() int { return l.len }

// At returns value i.
func (l *Ints) At(i int) int64 {
	return l.base + l.slope*int64(i) + int64(binary.LittleEndian.Uint64(l.data[i*l.width:])&l.mask)
}

// Floor returns the place of the last value that is at most v in an ascending list, or -1.
func (l *Ints) Floor(v int64) int {
	low, high := 0, l.len
	for low < high {
		if middle := (low + high) / 2; l.At(middle) <= v {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low - 1
}
