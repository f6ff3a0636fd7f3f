package files

import (
	"bytes"
	"context"
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/layout"
	"github.com/jpathpg/jpathpg/jpath"
)

// An unwrapper replaces strings that hold an object or an array by that JSON.
type unwrapper struct {
	where *jpath.Evaluator // nil if no string is unwrapped
	inner jsontree.Tree
	text  []byte // of inner
	// Unless it is strict, NaN and Infinity are read as in a file. last counts those in inner, and taken all that have been unwrapped.
	strict      bool
	last, taken layout.Liberties
}

// holds returns the object or array that is all of the string at node n, or nil.
func (u *unwrapper) holds(tree *jsontree.Tree, n int32) []byte {
	raw := tree.Raw(n)
	if raw[0] != '"' || len(raw) < 4 || !strings.ContainsRune(`{[ \`, rune(raw[1])) {
		return nil
	}
	u.text, u.inner.Mode = jsontree.AppendUnescaped(u.text[:0], raw[1:len(raw)-1]), jsontree.Lenient
	if u.last = (layout.Liberties{}); !jsontree.KindOf(u.text).IsContainer() {
		return nil
	}
	if u.inner.Parse(u.text) != nil {
		var quoted []byte
		if quoted, u.last = layout.QuoteNonFinite(u.text); u.strict || quoted == nil || u.inner.Parse(quoted) != nil {
			return nil
		}
	}
	return u.inner.Raw(0)
}

// unwrap parses the tree anew with its strings unwrapped, and then those that have come to light. It adds to a count of U+FFFD.
func (u *unwrapper) unwrap(ctx context.Context, tree *jsontree.Tree, replaced *int64) error {
	for u.where != nil {
		nodes, err := u.where.Nodes(ctx, tree)
		if err != nil {
			return err
		}
		slices.Sort(nodes)
		var out []byte
		doc, start, done, more := tree.Raw(0), tree.Nodes[0].Start, tree.Nodes[0].Start, 0
		for _, n := range nodes {
			if node := &tree.Nodes[n]; node.Start >= done && u.holds(tree, n) != nil {
				// In JSON a newline is only ever white space, and here it is none of the file's.
				out = append(append(out, doc[done-start:node.Start-start]...), bytes.ReplaceAll(u.inner.Raw(0), []byte{'\n'}, []byte{' '})...)
				done, more = node.End, more+u.inner.Replaced
				u.taken.Add(u.last)
			}
		}
		if out == nil {
			break
		}
		if tree.Parse(append(out, doc[done-start:]...)) != nil {
			return tree.Parse(doc) // nested too deep, so they stay strings
		}
		*replaced += int64(more)
	}
	return nil
}

// unwrapsOnRead reports whether the table's segments give rows as the files have them, and not
// unwrapped. That spares a bucket's table the copy which makes a local one quicker to read.
func (t *Table) unwrapsOnRead() bool { return t.settings.remote && t.settings.unwrap != nil }

// A rowUnwrapper unwraps rows as they are read. A row that has been unwrapped before stays as it is.
type rowUnwrapper struct {
	unwrapper
	tree jsontree.Tree
}

// newRowUnwrapper returns nil unless the table unwraps on read.
func (t *Table) newRowUnwrapper() *rowUnwrapper {
	if !t.unwrapsOnRead() {
		return nil
	}
	return &rowUnwrapper{unwrapper{where: t.settings.unwrap.NewEvaluator(), strict: t.settings.Strict}, jsontree.Tree{Mode: jsontree.Lenient}}
}

func (u *rowUnwrapper) parse(ctx context.Context, row []byte) (*jsontree.Tree, error) {
	if err := u.tree.Parse(row); err != nil {
		return nil, err
	}
	return &u.tree, u.unwrap(ctx, &u.tree, new(int64))
}

// unwrapped returns the rows of a segment's store as queries see them.
func (t *Table) unwrapped(ctx context.Context, store table.Store) table.Store {
	if !t.unwrapsOnRead() {
		return store
	}
	return unwrappingStore{store.(table.Sifter), store, t, ctx}
}

type unwrappingStore struct {
	table.Sifter
	raw   table.Store
	table *Table
	ctx   context.Context
}

func (s unwrappingStore) Open() table.Cursor {
	return unwrappingCursor{s.raw.Open(), s.table.newRowUnwrapper(), s.ctx}
}

type unwrappingCursor struct {
	table.Cursor
	unwrapper *rowUnwrapper
	ctx       context.Context
}

func (c unwrappingCursor) Document(row int, rows index.Set) ([]byte, error) {
	doc, err := c.Cursor.Document(row, rows)
	if err != nil {
		return nil, err
	}
	tree, err := c.unwrapper.parse(c.ctx, doc)
	if err != nil {
		return nil, err
	}
	return tree.Raw(0), nil
}

// findEmbedded returns the JPath of a string in the document that holds an object, or an array of such, or "".
func (u *unwrapper) findEmbedded(tree *jsontree.Tree) string {
	for n := range int32(len(tree.Nodes)) {
		if node := &tree.Nodes[n]; node.Role != jsontree.Leaf || !node.Escaped || node.Parent == 0 || bytes.IndexByte(u.holds(tree, n), '{') < 0 {
			continue
		}
		path := ""
		for n = tree.Nodes[n].Parent; n > 0; n = tree.Nodes[n].Parent {
			if tree.Nodes[n].Role == jsontree.Member {
				path = keyStep(string(tree.LabelText(n))) + path
			} else {
				path = "/?" + path
			}
		}
		return path
	}
	return ""
}
