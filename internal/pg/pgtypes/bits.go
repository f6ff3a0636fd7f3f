package pgtypes

import (
	"strings"
	"unicode/utf8"
)

// A bit string is held as it prints, with a byte for each bit, since that sorts as the type does.

// maxBits is the longest length that a type can declare.
const maxBits = 8 * maxStringLength

// parseBits reads binary digits, perhaps after a B, or hexadecimal ones after an X.
func parseBits(text string) (Value, error) {
	alphabet, base := "01", "binary"
	switch {
	case text == "":
	case text[0]|0x20 == 'x':
		text, alphabet, base = text[1:], "0123456789abcdefABCDEF", "hexadecimal"
	case text[0]|0x20 == 'b':
		text = text[1:]
	}
	if rest := strings.TrimLeft(text, alphabet); rest != "" {
		bad, _ := utf8.DecodeRuneInString(rest)
		return Null, Errorf(InvalidTextRepresentation, `"%c" is not a valid %s digit`, bad, base)
	}
	if base == "binary" {
		return NewText(text), nil
	}
	if len(text) > maxBits/4 {
		return Null, Errorf(ProgramLimitExceeded, "bit string length exceeds the maximum allowed (%d)", maxBits)
	}
	bits := make([]byte, 0, 4*len(text))
	for i := range len(text) {
		bits = AppendBits(bits, int64(strings.IndexByte(alphabet, text[i]|0x20)), 4)
	}
	return NewText(Own(bits)), nil
}

// AppendBits appends the last bits of n, whose sign fills a width above 64.
func AppendBits(dst []byte, n int64, width int) []byte {
	for i := width - 1; i >= 0; i-- {
		dst = append(dst, '0'+byte(n>>i&1))
	}
	return dst
}

func fitBits(t *Type, length int, bits string, explicit bool) (Value, error) {
	switch {
	case len(bits) == length || t == Varbit && len(bits) < length:
		return NewText(bits), nil
	case explicit:
		return NewText(bits[:min(len(bits), length)] + strings.Repeat("0", max(length-len(bits), 0))), nil
	case t == Bit:
		return Null, Errorf(StringDataLengthMismatch, "bit string length %d does not match type bit(%d)", len(bits), length)
	}
	return Null, Errorf(StringDataRightTruncation, "bit string too long for type bit varying(%d)", length)
}

func appendBinaryBits(dst []byte, bits string) []byte {
	dst = appendInt32s(dst, int32(len(bits)))
	for i := range len(bits) {
		if i%8 == 0 {
			dst = append(dst, 0)
		}
		dst[len(dst)-1] |= bits[i] & 1 << (7 - i%8)
	}
	return dst
}

func (r *reader) bitString() (Value, error) {
	length := int(r.int(4))
	if length < 0 || length > maxBits {
		return Null, errBinary("invalid length in external bit string")
	}
	var bits []byte
	for _, b := range r.bytes((length + 7) / 8) {
		bits = AppendBits(bits, int64(b), 8)
	}
	return NewText(Own(bits[:min(length, len(bits))])), nil
}
