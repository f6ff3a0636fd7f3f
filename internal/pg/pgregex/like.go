package pgregex

import (
	"context"
	"encoding/binary"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A Like is a compiled LIKE pattern, whose escape character is the backslash. It is safe for concurrent use.
type Like struct {
	fold  bool
	parts []string // the texts between the % signs
	re    *Regexp  // instead, for a pattern with _
	// dangling marks a pattern that ends in its escape, which is an error only for a text that gets that far.
	dangling bool
}

// wildcardRun matches a pattern that ends in wildcards among which a _ follows a %.
var wildcardRun = regexp.MustCompile(`^(?s:[^\\]|\\.)*%_[%_]*$`)

// CompileLike compiles a pattern of LIKE or, with fold, of ILIKE.
func CompileLike(pattern string, fold bool) (*Like, error) {
	l := &Like{fold: fold, dangling: isDangling(pattern)}
	if l.dangling {
		// PostgreSQL comes to the escape with a character in hand, or straight from a run of wildcards.
		if pattern = pattern[:len(pattern)-1]; !wildcardRun.MatchString(pattern) {
			pattern += "_"
		}
		pattern += "%"
	}
	if fold {
		pattern = Lower(pattern)
	}
	var part []byte
	for i := 0; i < len(pattern); i++ {
		switch pattern[i] {
		case '_':
			var err error
			l.re, err = likeRegexp(pattern, fold)
			return l, err
		case '%':
			if len(part) > 0 || l.parts == nil {
				l.parts, part = append(l.parts, string(part)), part[:0]
			}
		case '\\':
			i++
			fallthrough
		default:
			part = append(part, pattern[i])
		}
	}
	l.parts = append(l.parts, string(part))
	return l, nil
}

func isDangling(pattern string) bool {
	return (len(pattern)-len(strings.TrimRight(pattern, `\`)))%2 == 1
}

// Match reports whether the pattern matches all of text.
func (l *Like) Match(ctx context.Context, text string) (bool, error) {
	if l.re != nil {
		found, err := l.re.Match(ctx, text)
		if found && l.dangling {
			return false, pgtypes.Errorf(pgtypes.InvalidEscapeSequence, "LIKE pattern must not end with escape character")
		}
		return found, err
	}
	if l.fold {
		text = Lower(text)
	}
	last := len(l.parts) - 1
	if last == 0 {
		return text == l.parts[0], nil
	}
	text, ok := strings.CutPrefix(text, l.parts[0])
	for i := 1; ok && i < last; i++ {
		_, text, ok = strings.Cut(text, l.parts[i])
	}
	return ok && strings.HasSuffix(text, l.parts[last]), nil
}

// LikeRE2 returns a pattern for Go's regexp that matches exactly the texts that
// a LIKE pattern does, and false if there is none.
func LikeRE2(pattern string, fold bool) (string, bool) {
	if isDangling(pattern) {
		return "", false
	}
	re, err := likeRegexp(pattern, fold)
	if err != nil {
		return "", false
	}
	return re.RE2()
}

func likeRegexp(pattern string, fold bool) (*Regexp, error) {
	var b strings.Builder
	b.WriteByte('^')
	escaped := false
	for _, c := range pattern {
		switch {
		case escaped || c != '%' && c != '_' && c != '\\':
			b.WriteString(regexp.QuoteMeta(string(c)))
		case c == '%':
			b.WriteString(".*")
		case c == '_':
			b.WriteByte('.')
		}
		escaped = !escaped && c == '\\'
	}
	b.WriteByte('$')
	if fold {
		return Compile(b.String(), "i")
	}
	return Compile(b.String(), "")
}

// LikeEscape rewrites a LIKE pattern from the given escape character, or none, to the backslash.
func LikeEscape(pattern, escape string) (string, error) {
	if err := checkEscape(escape); err != nil || escape == `\` {
		return pattern, err
	}
	var b strings.Builder
	escaped := false
	for _, c := range pattern {
		escapes := !escaped && string(c) == escape
		if escapes || !escaped && c == '\\' {
			b.WriteByte('\\')
		}
		if escaped = escapes; !escapes {
			b.WriteRune(c)
		}
	}
	return b.String(), nil
}

func checkEscape(escape string) error {
	if utf8.RuneCountInString(escape) > 1 {
		return pgtypes.Errorf(pgtypes.InvalidEscapeSequence, "invalid escape string").WithHint("Escape string must be empty or one character.")
	}
	return nil
}

// Lower returns s with its ASCII letters in lower case.
func Lower(s string) string { return swapCase(s, 'A') }

// Upper returns s with its ASCII letters in upper case.
func Upper(s string) string { return swapCase(s, 'a') }

// swapCase changes the case of the 26 letters from a on.
func swapCase(s string, a byte) string {
	const ones, highBits = 0x0101010101010101, 0x8080808080808080
	for i := range len(s) {
		if s[i]-a >= 26 {
			continue
		}
		b := []byte(s)
		// Eight bytes at a time: a sum sets the high bit of each byte that has reached a bound.
		for ; i+8 <= len(b); i += 8 {
			word := binary.LittleEndian.Uint64(b[i:])
			low := word &^ highBits
			letters := (low + ones*uint64(0x80-a)) &^ (low + ones*uint64(0x80-a-26)) &^ word & highBits
			binary.LittleEndian.PutUint64(b[i:], word^letters>>2)
		}
		for ; i < len(b); i++ {
			if b[i]-a < 26 {
				b[i] ^= 0x20
			}
		}
		return pgtypes.Own(b)
	}
	return s
}
