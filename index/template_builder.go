package index

import (
	"context"
	"slices"
	"strconv"

	"github.com/zeebo/xxh3"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/jpath"
)

// A TemplateBuilder makes a Template from the documents of an Index.
type TemplateBuilder struct {
	ix     *Index
	root   *coverDraft
	covers []*coverDraft // in order of node
	added  xxh3.Hasher
	parser jsontree.Tree
}

// A coverDraft is a node that a template covers, or passes on the way to one.
type coverDraft struct {
	id                 uint32
	role               role
	covered, hasParent bool
	members            map[string]*coverDraft // with nil for members that lead to no cover
	others, elements   *coverDraft
	values, labels     columnDraft
	parents            []uint32
}

// NewTemplateBuilder starts a template that covers the index nodes that q, or a snap or
// negation in it, may yield, all below them, and the array elements and merged keys on the way there.
// If q only asks about the root, as a pattern does, the root is not covered.
func (ix *Index) NewTemplateBuilder(ctx context.Context, q *Query) (_ *TemplateBuilder, err error) {
	e := newEvaluator(ctx, ix, q, nil)
	defer e.release()
	defer catch(&err)
	covered, passed := make([]bool, ix.treeNodes), make([]bool, ix.treeNodes)
	cover := func(steps sequence) {
		next := uint32(0)
		for _, h := range e.runAt(hit{}, steps) {
			end := min((e.subtreeEnd(h.at) + 1).node(), ix.treeNodes)
			for next = max(next, h.at.node()); next < end; next++ {
				covered[next] = true
			}
		}
	}
	coverAll := func() {
		if !q.asks {
			cover(q.steps)
		}
		q.steps.eachBranch(nil, cover)
	}
	if !e.bounded(coverAll) {
		return nil, errTooMuchWork
	}
	for id := ix.treeNodes - 1; id > 0; id-- {
		if covered[id] || passed[id] {
			parent := ix.node(ix.node(id).parent())
			passed[parent.id], covered[parent.id] = true, covered[parent.id] || parent.isRepeated()
		}
	}

	b := &TemplateBuilder{ix: ix}
	drafts := map[uint32]*coverDraft{}
	for id := range ix.treeNodes {
		if covered[id] || passed[id] {
			drafts[id] = b.newDraft(ix.node(id), covered[id], drafts)
		}
	}
	b.root = drafts[0]
	return b, nil
}

// eachBranch visits the way from the root into each snap and negation of steps, which come after before.
func (steps sequence) eachBranch(before sequence, visit func(sequence)) {
	for i, s := range steps {
		for _, arg := range s.args {
			way := slices.Concat(before, steps[:i])
			switch s.op {
			case jpath.Star:
				way = append(way, s)
			case jpath.Snap, jpath.Without:
				visit(slices.Concat(way, arg))
			}
			arg.eachBranch(way, visit)
		}
	}
}

// newDraft returns the draft of n, below that of its parent.
func (b *TemplateBuilder) newDraft(n node, covered bool, drafts map[uint32]*coverDraft) *coverDraft {
	d := &coverDraft{id: n.id, role: n.role(), covered: covered, hasParent: n.hasRepeatedParent(), members: map[string]*coverDraft{}}
	for key := range n.memberKeys() {
		d.members[key] = nil
	}
	if covered {
		b.covers = append(b.covers, d)
	}
	if n.id != 0 {
		switch parent := drafts[n.parent()]; d.role {
		case others:
			parent.others = d
		case element:
			parent.elements = d
		default:
			parent.members[n.step().Key] = d
		}
	}
	return d
}

// Add adds document number n of the index. The numbers must ascend. If a document
// is left out, results that the template served say nothing true of it.
func (b *TemplateBuilder) Add(n int, doc *jsontree.Tree) {
	_, _ = b.added.Write(le.AppendUint32(nil, uint32(n)))
	b.root.visit(n, doc, 0, 0)
}

// AddJSON is Add for a document's text.
func (b *TemplateBuilder) AddJSON(n int, text []byte) error {
	if err := b.parser.Parse(text); err != nil {
		return err
	}
	b.Add(n, &b.parser)
	return nil
}

// visit records node n of a document, and all below it, at d.
func (d *coverDraft) visit(doc int, t *jsontree.Tree, n int32, parentRow uint32) {
	if d == nil {
		return
	}
	node, row := &t.Nodes[n], uint32(len(d.values.codes))
	if d.covered {
		d.values.add(doc, valueOf(t, n))
		switch d.role {
		case others:
			d.labels.add(doc, Value{String, asString(t.LabelText(n))})
		case element:
			d.labels.add(doc, Value{Number, strconv.Itoa(node.Position())})
		}
		if d.hasParent {
			d.parents = append(d.parents, parentRow)
		}
	}
	for part, c := range t.Children(n) {
		child := d.elements
		if node.Kind == jsontree.Object {
			var named bool
			if child, named = d.members[string(part.LabelText(c))]; !named {
				child = d.others
			}
		}
		child.visit(doc, part, c, row)
	}
}

// Bytes returns the encoded template. The builder has no use afterwards.
func (b *TemplateBuilder) Bytes() []byte {
	w := newWriter(templateFields)
	var records []uint32
	for _, d := range b.covers {
		var parents uint32
		if d.hasParent {
			parents = w.blob(pack(d.parents))
		}
		records = append(append(append(records, d.id, parents), d.values.write(w)...), d.labels.write(w)...)
	}
	index, coverage := b.ix.fingerprint(), b.added.Sum64()
	return w.finish(templateMagic, uint32(index), uint32(index>>32), uint32(coverage), uint32(coverage>>32),
		uint32(len(b.covers)), w.record(records...))
}
