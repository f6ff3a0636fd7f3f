package pgwire

import (
	"slices"
	"unicode/utf8"

	"github.com/xdg-go/stringprep"
	"golang.org/x/text/unicode/norm"
)

var prohibited = []stringprep.Set{
	stringprep.TableA1, stringprep.TableC2_1, stringprep.TableC2_2, stringprep.TableC3, stringprep.TableC4,
	stringprep.TableC5, stringprep.TableC6, stringprep.TableC7, stringprep.TableC8, stringprep.TableC9,
}

// saslPrep returns a password as libpq hashes it: as it is, if SASLprep refuses it. Unlike
// RFC 4013, libpq makes a space of U+200B, and looks for what is prohibited before it normalises.
func saslPrep(password string) string {
	var mapped []rune
	for _, r := range password {
		if stringprep.TableC1_2.Contains(r) {
			mapped = append(mapped, ' ')
		} else if _, dropped := stringprep.TableB1.Map(r); !dropped && r != '\u1806' { // which the RFC's table has, and the library's lacks
			mapped = append(mapped, r)
		}
	}
	has := func(set stringprep.Set) bool { return slices.ContainsFunc(mapped, set.Contains) }
	rightToLeft, leftToRight := stringprep.TableD1, stringprep.TableD2
	if !utf8.ValidString(password) || len(mapped) == 0 || slices.ContainsFunc(prohibited, has) ||
		has(rightToLeft) && (has(leftToRight) || !rightToLeft.Contains(mapped[0]) || !rightToLeft.Contains(mapped[len(mapped)-1])) {
		return password
	}
	return norm.NFKC.String(string(mapped))
}
