package pgtypes

import (
	"strings"
	"unicode/utf8"
)

// CheckUTF8 returns an error unless s can be a text: valid UTF-8 without NUL.
func CheckUTF8(s string) error {
	if utf8.ValidString(s) && strings.IndexByte(s, 0) < 0 {
		return nil
	}
	for {
		r, size := utf8.DecodeRuneInString(s)
		if r == 0 || r == utf8.RuneError && size == 1 {
			break
		}
		s = s[size:]
	}
	// Show as many bytes as the first one announces.
	size := 1
	switch {
	case s[0]&0xe0 == 0xc0:
		size = 2
	case s[0]&0xf0 == 0xe0:
		size = 3
	case s[0]&0xf8 == 0xf0:
		size = 4
	}
	return Errorf(CharacterNotInRepertoire, `invalid byte sequence for encoding "UTF8": % #x`, s[:min(size, len(s))])
}
