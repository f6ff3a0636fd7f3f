package column

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math/bits"
	"unsafe"

	"github.com/klauspost/compress/s2"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/vector"
)

// The flags of an encoded column.
const (
	isWhole = 1 << iota
	hasStarts
	hasWords
	hasScales
	isTime
)

// ErrDamaged means that a file of columns is not as it was written.
var ErrDamaged = errors.New("a file of columns is damaged")

// encode returns the column as sections, each compressed where that pays.
func (c *Column) encode() []byte {
	e, flags := &c.entries, 0
	var spelling vector.Spelling
	if e.Spelling != nil {
		spelling = *e.Spelling
	}
	for flag, set := range map[int]bool{isWhole: c.whole, hasStarts: c.starts != nil, hasWords: e.Words != nil, hasScales: e.Scales != nil, isTime: spelling.Time} {
		if set {
			flags |= flag
		}
	}
	out := []byte{byte(flags), spelling.Separator, spelling.Digits, byte(spelling.Zone)}
	out = appendSection(out, unsafe.Slice((*byte)(unsafe.SliceData(c.kinds)), len(c.kinds)))
	// An entry's first use is written as 1, and any other code as 1 more than itself, so that unique values cost nothing.
	codes, next := c.codes.of(vector.Range(0, c.slots)), uint32(1)
	for slot, code := range codes {
		if code == next {
			codes[slot], next = 1, next+1
		} else if code != 0 {
			codes[slot] = code + 1
		}
	}
	out = appendNumbers(out, codes)
	if c.starts != nil {
		out = appendNumbers(out, differences(c.starts))
	}
	if e.Words == nil {
		return appendSection(appendNumbers(out, differences(e.Ends)), e.Text)
	}
	steps, last := make([]uint64, len(e.Words)), int64(0)
	for i, word := range e.Words {
		step := word - last
		steps[i], last = uint64(step<<1^step>>63), word
	}
	return appendSection(appendNumbers(out, steps), e.Scales)
}

func differences(ascending []uint32) []uint32 {
	out := make([]uint32, len(ascending)-1)
	for i := range out {
		out[i] = ascending[i+1] - ascending[i]
	}
	return out
}

// appendNumbers writes a section for each byte that any of the numbers needs, the lowest first. The high ones compress to nothing.
func appendNumbers[T uint32 | uint64](out []byte, numbers []T) []byte {
	var all T
	for _, n := range numbers {
		all |= n
	}
	planes := max((bits.Len64(uint64(all))+7)/8, 1)
	out = append(out, byte(planes))
	plane := make([]byte, len(numbers))
	for shift := 0; shift < 8*planes; shift += 8 {
		for i, n := range numbers {
			plane[i] = byte(n >> shift)
		}
		out = appendSection(out, plane)
	}
	return out
}

// appendSection writes twice the length, plus 1 if the bytes are compressed, and then those.
func appendSection(out, data []byte) []byte {
	if packed := s2.Encode(nil, data); len(packed) < len(data)-len(data)/4 {
		return append(binary.AppendUvarint(out, uint64(2*len(packed)+1)), packed...)
	}
	return append(binary.AppendUvarint(out, uint64(2*len(data))), data...)
}

// A decoder reads sections. Once it has failed, it gives empty ones.
type decoder struct {
	data   []byte
	failed bool
}

func (d *decoder) take(n uint64) (data []byte) {
	if d.failed = d.failed || n > uint64(len(d.data)); !d.failed {
		data, d.data = d.data[:n:n], d.data[n:]
	}
	return data
}

func (d *decoder) number() uint64 {
	n, size := binary.Uvarint(d.data)
	d.failed = d.failed || size <= 0
	d.take(uint64(max(size, 0)))
	return n
}

// section returns bytes that may be part of the decoder's.
func (d *decoder) section() []byte {
	n := d.number()
	data := d.take(n / 2)
	if n%2 == 0 {
		return data
	}
	data, err := s2.Decode(nil, data)
	d.failed = d.failed || err != nil
	return data
}

// readNumbers returns the numbers after so many zeros.
func readNumbers[T uint32 | int64](d *decoder, zeros int) (numbers []T) {
	for i := range d.number() {
		plane := d.section()
		if numbers == nil {
			numbers = make([]T, zeros+len(plane))
		}
		if d.failed = d.failed || len(plane) != len(numbers)-zeros; d.failed {
			return nil
		}
		own, shift := numbers[zeros:][:len(plane)], 8*i&63
		for k, b := range plane {
			own[k] |= T(b) << shift
		}
	}
	return numbers
}

func readAscending(d *decoder) []uint32 {
	numbers := readNumbers[uint32](d, 1)
	for i := 1; i < len(numbers); i++ {
		numbers[i] += numbers[i-1]
	}
	return numbers
}

// decode reads what encode wrote, which has passed its checksum. It may keep data.
func decode(data []byte) (*Column, error) {
	d := &decoder{data: data}
	head := d.take(4)
	if d.failed {
		return nil, ErrDamaged
	}
	flags, kinds := head[0], bytes.Clone(d.section())
	c := &Column{whole: flags&isWhole != 0, kinds: unsafe.Slice((*jsontree.Kind)(unsafe.SliceData(kinds)), len(kinds))}
	codes, next, least, greatest := readNumbers[uint32](d, 0), uint32(1), uint32(1), uint32(0)
	for slot, written := range codes {
		code := max(written, 1) - 1
		if written == 1 {
			code, next = next, next+1
		}
		codes[slot], least, greatest = code, min(least, code), max(greatest, code)
	}
	if flags&hasStarts != 0 {
		c.starts = readAscending(d)
	}
	e := &c.entries
	if e.Kind = pgtypes.KindText; flags&hasWords == 0 {
		e.Ends = readAscending(d)
		e.Text = d.section()
	} else {
		e.Spelling = &vector.Spelling{Time: flags&isTime != 0, Separator: head[1], Digits: head[2], Zone: vector.Zone(head[3])}
		e.Words = readNumbers[int64](d, 0)
		var last int64
		for i, step := range e.Words {
			last += int64(uint64(step)>>1) ^ -(step & 1)
			e.Words[i] = last
		}
		if scales := d.section(); flags&hasScales != 0 {
			e.Scales = bytes.Clone(scales)
		}
	}
	if d.failed || e.Len() != len(kinds) || int(greatest) >= len(kinds) {
		return nil, ErrDamaged
	}
	if c.slots = len(codes); e.Words != nil {
		c.bound()
	}
	c.complete(codes, least == 0)
	return c, nil
}
