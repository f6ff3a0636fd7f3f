package jsontree

import "math/bits"

// A Finder finds where a value ends in text that arrives in pieces. It follows
// quotes and brackets and validates nothing. The zero Finder is before a value.
type Finder struct {
	state    finderState
	depth    int
	inString uint64 // all ones inside a string
	escaped  uint64 // 1 if the next byte follows a backslash
}

type finderState uint8

const (
	beforeValue finderState = iota
	inWord
	inTopString
	inContainer
)

// Find reads the next piece, after any white space before the value. If the value
// ends there, it returns the offset of the end in the piece, and the Finder is
// ready for another value. Otherwise it returns len(piece). A number or a literal
// ends only at a delimiter, so the last one of a stream is not found: see Started.
func (f *Finder) Find(piece []byte) (end int, found bool) {
	i := 0
	if f.state == beforeValue {
		if i = SkipSpace(piece, 0); i == len(piece) {
			return i, false
		}
		switch piece[i] {
		case '{', '[':
			f.state = inContainer
		case '"':
			f.state, i = inTopString, i+1
		default:
			f.state, i = inWord, i+1
		}
	}
	switch f.state {
	case inContainer:
		end, found = f.findClose(piece[i:])
	case inTopString:
		end, found = f.findQuote(piece[i:])
	default:
		end = skipWord(piece[i:], 0)
		found = i+end < len(piece)
	}
	if found {
		*f = Finder{}
	}
	return i + end, found
}

// Started reports whether the Finder is within a value.
func (f *Finder) Started() bool { return f.state != beforeValue }

func (f *Finder) findQuote(text []byte) (int, bool) {
	for i, c := range text {
		switch {
		case f.escaped != 0:
			f.escaped = 0
		case c == '\\':
			f.escaped = 1
		case c == '"':
			return i + 1, true
		}
	}
	return len(text), false
}

// findClose returns the end of the bracket that brings the depth to 0. It takes
// a block at a time, with a bit for each byte.
func (f *Finder) findClose(text []byte) (int, bool) {
	for i := 0; i < len(text); i += blockSize {
		var m blockMasks
		size := min(len(text)-i, blockSize)
		if size == blockSize {
			classify((*[blockSize]byte)(text[i:]), &m)
		} else {
			var last [blockSize]byte
			copy(last[:], text[i:])
			classify(&last, &m)
		}

		escaped := f.escaped
		f.escaped = 0
		for rest := m.backslashes &^ escaped; rest != 0; {
			first := rest & -rest
			escaped |= first << 1
			rest &^= first | first<<1
			f.escaped = first >> (size - 1)
		}

		quoted := prefixXOR(m.quotes&^escaped) ^ f.inString
		f.inString = uint64(int64(quoted) >> 63)
		opens := m.opens &^ quoted
		for brackets := opens | m.closes&^quoted; brackets != 0; brackets &= brackets - 1 {
			at := bits.TrailingZeros64(brackets)
			if f.depth += int(opens>>at&1)*2 - 1; f.depth == 0 {
				return i + at + 1, true
			}
		}
	}
	return len(text), false
}

// prefixXOR sets each bit to the parity of the bits up to it.
func prefixXOR(x uint64) uint64 {
	x ^= x << 1
	x ^= x << 2
	x ^= x << 4
	x ^= x << 8
	x ^= x << 16
	return x ^ x<<32
}
