package table

import (
	"cmp"
	"context"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/pg/reach"
	"github.com/jpathpg/jpathpg/internal/table/column"
)

// nodes returns for each test that the index left open the columns of what it can see, or nil unless all have them.
func (k *checker) nodes(x *extents) ([]*column.Node, error) {
	nodes, complete := make([]*column.Node, len(k.known)), true
	for i, test := range k.filter.tests {
		if k.known[i].sure.Equal(k.known[i].candidates) {
			continue
		}
		var err error
		if nodes[i], err = x.node(projection{tree: test.reach()}); err != nil {
			return nil, err
		}
		complete = complete && nodes[i] != nil
	}
	if !complete {
		return nil, nil
	}
	return nodes, nil
}

// reach returns what a test's query can see.
func (c *condition) reach() *reach.Tree {
	c.reached.Do(func() { c.tree = cmp.Or(reach.OfJPath(c.query, false), &reach.Tree{}) })
	return c.tree
}

// settle returns the rows that pass the filter, and reads no document.
func (k *checker) settle(ctx context.Context, s *selection, nodes []*column.Node) (index.Set, error) {
	passing, err := k.settleAmong(ctx, k.filter.root, without(s.candidates, s.sure), nodes)
	return s.sure.Or(passing), err
}

// settleAmong returns those of some rows that pass a condition. Each test meets only the rows that those before it leave open.
func (k *checker) settleAmong(ctx context.Context, c *condition, rows index.Set, nodes []*column.Node) (passing index.Set, err error) {
	switch c.op {
	case And:
		for i := 0; i < len(c.args) && err == nil; i++ {
			rows, err = k.settleAmong(ctx, c.args[i], rows, nodes)
		}
		return rows, err
	case Or:
		for i := 0; i < len(c.args) && err == nil; i++ {
			var more index.Set
			more, err = k.settleAmong(ctx, c.args[i], without(rows, passing), nodes)
			passing = passing.Or(more)
		}
		return passing, err
	}
	known, node := k.known[c.number], nodes[c.number]
	var open []uint32
	for row := range without(rows.And(known.candidates), known.sure).All() {
		open = append(open, uint32(row))
	}
	var passed []int
	for len(open) > 0 {
		slots := open[:min(len(open), max(lateBatchBytes/node.SlotSize(), 1))]
		open = open[len(slots):]
		// The query runs once on each distinct projection.
		docs := node.Values(slots, false)
		var texts [][]byte
		places := make([]int, docs.Len()) // 1 more than that in texts
		for _, code := range docs.AllCodes() {
			if places[code] == 0 {
				texts = append(texts, docs.Entry(code).Bytes())
				places[code] = len(texts)
			}
		}
		matched := make([]bool, len(texts))
		if err := k.evaluator(c).MatchAll(ctx, texts, matched); err != nil {
			return passing, err
		}
		for i, code := range docs.AllCodes() {
			if matched[places[code]-1] == (c.op == Match) {
				passed = append(passed, int(slots[i]))
			}
		}
	}
	return rows.And(known.sure).Or(index.SetOf(passed...)), nil
}
