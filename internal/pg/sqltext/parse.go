// Package sqltext reads and rewrites the text of SQL statements.
//
// Parse is the only safe way to PostgreSQL's parser for a text from outside: it
// refuses what would overflow that parser's C stack or exhaust memory.
package sqltext

import (
	"context"
	"errors"
	"strings"
	"unicode/utf8"

	pg "github.com/pganalyze/pg_query_go/v6"
	"github.com/pganalyze/pg_query_go/v6/parser"

	"github.com/jpathpg/jpathpg/internal/memory"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// Parse returns the statements of a text. An error's position counts bytes.
func Parse(text string) ([]*pg.RawStmt, error) { return ParseWithin(context.Background(), nil, text) }

// largeParse is the memory from which a parse takes milliseconds.
const largeParse = 1 << 20

// ParseWithin is Parse that borrows its memory, and ends with its context.
func ParseWithin(ctx context.Context, budget *memory.Budget, text string) ([]*pg.RawStmt, error) {
	if !utf8.ValidString(text) || strings.IndexByte(text, 0) >= 0 {
		return nil, pgtypes.Errorf(pgtypes.CharacterNotInRepertoire, `invalid byte sequence for encoding "UTF8"`)
	}
	size, err := measure(text)
	if err != nil {
		return nil, err
	}
	var tree *pg.ParseResult
	work := func() (err error) {
		tree, err = parse15(text)
		return parseError(text, err)
	}
	if shallow := work; size.depth > shallowDepth {
		work = func() error { return onDeepStack(shallow) }
	}
	if need := int64(size.tokens*parseBytes + len(text)*parseCopies); need < largeParse {
		err = work()
	} else {
		err = budget.Detach(ctx, need, "the text of the statement", func() error {
			defer trimHeap()
			return work()
		})
	}
	if err != nil {
		return nil, err
	}
	return tree.Stmts, nil
}

func parseError(text string, err error) error {
	var syntax *parser.Error
	switch {
	case errors.As(err, &syntax):
		return &pgtypes.Error{Code: codeOf(syntax.Message), Message: syntax.Message, Position: bytePosition(text, syntax.Cursorpos)}
	case err != nil: // the decoder of the tree has a depth limit of its own
		return errTooDeep
	}
	return nil
}

// codes gives the SQLSTATE, which the parser's binding drops, by the message.
var codes = []struct{ prefix, code string }{
	{"syntax error", pgtypes.SyntaxError},
	{"unterminated", pgtypes.SyntaxError},
	{"LIMIT #,#", pgtypes.SyntaxError},
	{"frame ", pgtypes.WindowingError},
	{"precision for type float", pgtypes.InvalidParameterValue},
	{"invalid byte sequence", pgtypes.CharacterNotInRepertoire},
	{"role name ", pgtypes.ReservedName},
}

func codeOf(message string) string {
	for _, c := range codes {
		if strings.HasPrefix(message, c.prefix) {
			return c.code
		}
	}
	if message == "invalid Unicode escape" {
		return pgtypes.InvalidEscapeSequence
	}
	for _, ending := range []string{"implemented", "supported", "cannot be changed"} {
		if strings.HasSuffix(message, ending) {
			return pgtypes.FeatureNotSupported
		}
	}
	return pgtypes.SyntaxError
}

// bytePosition turns a position in characters into one in bytes. Both count from 1, and 0 is none.
func bytePosition(text string, position int) int {
	if position <= 0 {
		return 0
	}
	for offset := range text {
		if position--; position == 0 {
			return offset + 1
		}
	}
	return len(text) + 1
}

// Locate returns err with its position in characters of text, as clients count.
func Locate(err error, text string) *pgtypes.Error {
	e := *pgtypes.AsError(err)
	if e.Position > len(text)+1 {
		e.Position = 0
	} else if e.Position > 0 {
		e.Position = utf8.RuneCountInString(text[:e.Position-1]) + 1
	}
	return &e
}

// Names returns the parts of a dotted name.
func Names(parts []*pg.Node) []string {
	names := make([]string, len(parts))
	for i, part := range parts {
		names[i] = part.GetString_().GetSval()
	}
	return names
}
