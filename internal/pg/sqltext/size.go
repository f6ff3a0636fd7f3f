package sqltext

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

const (
	// maxDepth bounds the depth of a parse tree, as measure overestimates it. Up to
	// shallowDepth, the parser fits in the smallest stack that a thread is likely to have.
	maxDepth, shallowDepth = 4000, 128
	// maxTokens bounds the time that a parse takes.
	maxTokens = 2_000_000
	// A token takes about treeBytes in a parse tree and its plan, and parseBytes while the tree is
	// made. The text is copied parseCopies times on the way.
	treeBytes, parseBytes, parseCopies = 150, 400, 6
)

var errTooDeep = pgtypes.Errorf(pgtypes.StatementTooComplex, "stack depth limit exceeded").
	WithHint("Nest or chain fewer expressions, subqueries, joins or set operations.")

// A level is the text inside one pair of brackets, or between CASE and END. Its
// items, such as the elements of a list, stand side by side in the tree.
type level struct {
	chain    int // joins and set operations, each of which holds all that came before
	tokens   int // of the current item, that may add a node above the others
	inner    int // the deepest level within the current item
	deepest  int // of the finished items
	betweens int // that still wait for their AND
	isCase   bool
}

func (l *level) depth() int { return 1 + l.chain + max(l.deepest, l.tokens+l.inner) }

func (l *level) endItem() { l.deepest, l.tokens, l.inner = max(l.deepest, l.tokens+l.inner), 0, 0 }

// An extent bounds the size of a parse tree.
type extent struct{ tokens, depth int }

// Footprint returns about the bytes that a statement of a text takes, parsed and planned. It may be nil.
func Footprint(stmt *pg.RawStmt, text string) int64 {
	if stmt != nil {
		start, end := span(stmt, text)
		text = text[start:end]
	}
	e, _ := measure(text)
	return int64(e.tokens*treeBytes + 2*len(text))
}

// measure refuses a text whose parse tree may be too deep or too large.
func measure(text string) (e extent, _ error) {
	lex := lexer{text: text}
	levels := []level{{}}
	pop := func() {
		last := len(levels) - 1
		levels[last-1].inner = max(levels[last-1].inner, levels[last].depth())
		levels = levels[:last]
	}
	// A CASE that is still open where no expression can go on was a column's label.
	popCases := func() {
		for levels[len(levels)-1].isCase {
			pop()
		}
	}
	previous := ""
	for count := 0; ; count++ {
		kind := lex.next()
		if kind == endOfText {
			for len(levels) > 1 {
				pop()
			}
		}
		if e = (extent{count, max(e.depth, len(levels)+levels[len(levels)-1].depth())}); e.depth > maxDepth {
			return e, errTooDeep
		}
		if kind == endOfText {
			return e, nil
		}
		if count == maxTokens {
			return e, pgtypes.Errorf(pgtypes.ProgramLimitExceeded, "the statement text has more than %d tokens", maxTokens).
				WithHint("Send it in parts, or pass the data as an array parameter or with COPY.")
		}
		token, top := "", &levels[len(levels)-1]
		// After a dot, a keyword is only a name.
		if kind == symbol || kind == word && previous != "." {
			token = strings.ToLower(lex.token())
		}
		switch {
		case kind == operand:
		case token == "(" || token == "[" || token == "case":
			top.tokens++
			levels = append(levels, level{isCase: token == "case"})
		case token == "end" && top.isCase:
			pop()
		case token == ")" || token == "]":
			if popCases(); len(levels) > 1 {
				pop()
			}
		case token == ";" && len(levels) == 1:
			*top = level{}
		case token == "between":
			top.betweens++
			top.tokens++
		case token == "and" && top.betweens > 0:
			top.betweens--
		case token == "," || token == "and" || token == "or" || token == "when":
			top.endItem()
		case token == "join" || token == "union" || token == "intersect" || token == "except":
			popCases()
			top = &levels[len(levels)-1]
			top.chain++
			top.endItem()
		default:
			top.tokens++
		}
		previous = token
	}
}
