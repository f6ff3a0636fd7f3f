package files

import (
	"bytes"
	"fmt"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/table/files/segfile"
	"github.com/jpathpg/jpathpg/internal/table/layout"
)

// suggestFrom is how many of a file's first rows are searched for strings that hold JSON.
const suggestFrom = 32

// Document is part of layout.Handler. It adds the rows that the document gives.
func (x *indexer) Document(at layout.Origin, tree *jsontree.Tree) (err error) {
	x.replaced += int64(tree.Replaced)
	origin := segfile.Origin{File: x.id, Line: at.Line + 1, Labels: segfile.Labels{Prefix: at.Prefix, Key: at.Key}}
	s := &x.table.settings
	if x.rows == nil || at.Layout.Nested() {
		if x.documents == 0 && x.rows == nil && at.Layout == layout.Values {
			x.wrapper = wrappedRows(tree)
		}
		return x.addRow(origin, tree)
	}
	if err := x.unwrap(x.ctx, tree, &x.replaced); err != nil {
		return err
	}
	if s.inPlace {
		if container := containerAt(tree, s.rowKeys); container >= 0 {
			return x.addChildren(origin, tree, container)
		}
	}
	nodes, err := x.rows.Nodes(x.ctx, tree)
	for i := 0; i < len(nodes) && err == nil; i++ {
		err = x.addNode(origin, tree, nodes[i])
	}
	return err
}

// addChildren adds as rows, each with its own line, the elements or members of a container in the document at origin.
func (x *indexer) addChildren(origin segfile.Origin, tree *jsontree.Tree, container int32) (err error) {
	text, at := tree.Raw(0), tree.Nodes[0].Start
	for n := container + 1; n < tree.Nodes[container].Skip && err == nil; n = tree.Nodes[n].Skip {
		passed := text[:tree.Nodes[n].Start-at]
		text, at = text[len(passed):], tree.Nodes[n].Start
		origin.Line += int64(bytes.Count(passed, []byte{'\n'}))
		err = x.addNode(origin, tree, n)
	}
	return err
}

func (x *indexer) addNode(origin segfile.Origin, tree *jsontree.Tree, n int32) error {
	if tree.Nodes[n].Role == jsontree.Member {
		origin.Key = tree.LabelText(n)
	}
	if err := x.row.Parse(tree.Raw(n)); err != nil {
		return err
	}
	return x.addRow(origin, &x.row)
}

func (x *indexer) addRow(origin segfile.Origin, tree *jsontree.Tree) error {
	origin.Text = tree.Raw(0)
	if err := x.unwrap(x.ctx, tree, &x.replaced); err != nil {
		return err
	}
	if !x.table.unwrapsOnRead() {
		origin.Text = tree.Raw(0)
	}
	if x.taken.FirstLine == 0 && x.taken != (layout.Liberties{}) {
		x.taken.FirstLine = origin.Line
	}
	if x.documents < suggestFrom && x.embedded == "" && x.At.Line == 0 {
		x.embedded = x.findEmbedded(tree)
	}
	return x.add(origin, tree)
}

// Fault is part of layout.Handler.
func (x *indexer) Fault(fault layout.Fault) {
	if fault.Wraps != nil && x.rows == nil {
		x.wrapper = childrenPath(fault.Wraps)
		fault.Hint = fmt.Sprintf("The option rows '%s' (--rows '%[1]s') reads its elements or members as rows.", x.wrapper)
	}
	if x.rejected++; len(x.rejects) < maxRejects {
		x.rejects = append(x.rejects, fault)
	}
}
