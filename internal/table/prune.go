package table

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/pg/reach"
	"github.com/jpathpg/jpathpg/internal/table/column"
	"github.com/jpathpg/jpathpg/jpath"
)

// A selection is what the index says of a scan's filter in one segment.
type selection struct {
	bounds
	count, unsure int      // the candidates, and those of them that are not sure
	tests         []bounds // set if some candidates are unsure
}

// nothing is the selection of every segment that has no candidates.
var nothing = &selection{}

// Asking the index about a query that it cannot answer only adds to reading the documents. After
// futileSegments of at least minFutileRows have gone so, a scan asks one in futileRetry, until one helps.
const (
	futileSegments = 2
	futileRetry    = 8
	minFutileRows  = 256
)

// errNotEager ends an eager look at an index that would have to read documents.
var errNotEager = errors.New("a path column must be built")

// A pruner asks indexes about a scan's filter, for one goroutine.
type pruner struct {
	scan       *scan
	eager      bool // give up rather than read documents
	estimating bool
	templates  uint64 // a bit for each template that has served

	// Of the segment at hand:
	segment  *Segment
	useIndex bool
	wanted   int // the most rows on which the test at hand can matter
	tests    []bounds
	source   func(context.Context, index.Path, int) (*index.Column, error)
}

func newPruner(s *scan) *pruner {
	p := &pruner{scan: s, tests: make([]bounds, len(s.filter.tests))}
	p.source = p.column
	return p
}

// prune returns a segment's selection, or nil if that takes more than an eager pruner does.
func (p *pruner) prune(ctx context.Context, segment *Segment) (*selection, error) {
	var found bounds
	work := func() (err error) {
		if p.scan.filter.root == nil {
			live := segment.live()
			found = bounds{live, live}
			return nil
		}
		clear(p.tests)
		p.wanted = segment.Rows
		found, err = p.bounds(ctx, p.scan.filter.root)
		return err
	}
	p.segment, p.useIndex = segment, p.scan.useIndex && segment.Index != nil
	if futile := p.scan.futile.Load(); futile >= futileSegments && !p.estimating && futile%futileRetry != 0 {
		p.useIndex = false
		p.scan.futile.Add(1)
	}
	err := Guard(work)
	if isDamage(err) {
		p.scan.view.damaged(segment, err)
		p.useIndex = false
		err = work()
	}
	switch {
	case errors.Is(err, errNotEager):
		return nil, nil
	case err != nil:
		return nil, err
	case found.candidates.IsEmpty():
		p.scan.futile.Store(0)
		return nothing, nil
	}
	selected := &selection{bounds: found, count: found.candidates.Count()}
	if !found.sure.Equal(found.candidates) {
		selected.tests, selected.unsure = slices.Clone(p.tests), selected.count-found.sure.Count()
	}
	if p.useIndex && selected.unsure >= segment.Rows-segment.Rows/16 && segment.Rows >= minFutileRows {
		p.scan.futile.Add(1)
	} else if p.useIndex {
		p.scan.futile.Store(0)
	}
	p.scan.candidates.Add(int64(selected.count))
	return selected, nil
}

// bounds leaves the bounds of each test in p.tests. Those of a test that it need
// not ask stay empty, which is as good as any, since its And cannot pass.
func (p *pruner) bounds(ctx context.Context, c *condition) (bounds, error) {
	if c.op != And && c.op != Or {
		b, err := p.test(ctx, c)
		p.tests[c.number] = b
		return b, err
	}
	var all bounds
	if c.op == And && len(c.args) == 0 {
		live := p.segment.live()
		return bounds{live, live}, nil
	}
	wanted := p.wanted
	for i, arg := range c.args {
		b, err := p.bounds(ctx, arg)
		switch {
		case err != nil:
			return bounds{}, err
		case i == 0:
			all = b
		case c.op == Or:
			all = bounds{all.sure.Or(b.sure), all.candidates.Or(b.candidates)}
		default:
			all = bounds{all.sure.And(b.sure), all.candidates.And(b.candidates)}
		}
		if c.op == And {
			if p.wanted = min(wanted, all.candidates.Count()); p.wanted == 0 {
				all = bounds{}
				break
			}
		}
	}
	p.wanted = wanted
	return all, nil
}

func (p *pruner) test(ctx context.Context, c *condition) (bounds, error) {
	segment := p.segment
	var b bounds
	if c.op == Equal {
		rows, err := p.equal(c.equal)
		return bounds{rows, rows}, err
	}
	if p.useIndex && c.op == Irregular {
		rows, err := p.irregular(c)
		if err != nil {
			return bounds{}, err
		}
		b.candidates = without(rows, segment.Deleted)
	} else if p.useIndex {
		result, err := p.ask(ctx, c)
		if err != nil {
			return bounds{}, err
		}
		p.templates |= result.Templates
		b = bounds{without(result.Sure, segment.Deleted), without(result.Candidates, segment.Deleted)}
	} else {
		b.candidates = segment.documents()
	}
	switch c.op {
	case Hint, Irregular:
		b.sure = b.candidates
	case NoMatch:
		all := segment.documents()
		b = bounds{without(all, b.candidates), without(all, b.sure)}
	}
	return b, nil
}

func (p *pruner) ask(ctx context.Context, c *condition) (index.Result, error) {
	if p.estimating {
		return p.segment.Index.Estimate(ctx, c.indexed, p.segment.Templates)
	}
	options := index.Options{Templates: p.segment.Templates}
	// A condition on one path is tested on its column as quickly by the engine, whereas a projection must be put together for it.
	if c.op != Hint || p.scan.projects || p.scan.codedPaths == 0 {
		options.Source = p.source
	}
	return p.segment.Index.Eval(ctx, c.indexed, options)
}

// equal returns the rows that have a value in a plain column, which spares the others' documents.
func (p *pruner) equal(f *Filter) (index.Set, error) {
	if sifter, ok := p.segment.Store.(Sifter); ok && f.Keep != nil && p.scan.useIndex {
		return without(sifter.Sift(f.Keep), p.segment.Deleted), nil
	}
	finder, ok := p.segment.Store.(Finder)
	if !ok || f.Keep != nil || !p.scan.useIndex || p.estimating && f.Column.Source != RowID {
		return p.segment.live(), nil
	}
	rows, err := finder.Find(f.Column, f.Value)
	return without(rows, p.segment.Deleted), err
}

// irregular returns the rows that have the test's path, or none if the index vouches for all values there.
func (p *pruner) irregular(c *condition) (index.Set, error) {
	regular := index.AllBigint
	if c.form == Timestamps {
		regular = index.AllDate | index.AllTimestamp | index.AllTimestampTZ
	}
	if traits, err := p.segment.Index.Traits(c.path); err != nil || traits&regular != 0 {
		return index.Set{}, err
	}
	return p.segment.Index.Presence(c.path)
}

// entriesPerDocument is about how many entries of a column can be tested in the
// time that it takes to read and test one document.
const entriesPerDocument = 256

// column gives the index the sorted values at a many-valued path, where that is cheaper
// than reading the candidates.
func (p *pruner) column(ctx context.Context, path index.Path, candidates int) (*index.Column, error) {
	segment, cache := p.segment, p.scan.view.Columns
	candidates = min(candidates, p.wanted)
	if candidates < fewDocuments {
		return nil, nil
	}
	key := cacheKey{sortedEntry, path.String()}
	if value, ok := cache.get(segment, key); ok {
		if sorted := value.(*index.Column); sorted.Values() <= candidates*entriesPerDocument {
			return sorted, nil
		}
		return nil, nil
	}
	if p.eager {
		return nil, errNotEager
	}
	present, err := segment.Index.Presence(path)
	if err != nil || !cache.worthBuilding(segment, key.name, candidates, present.Count()) {
		return nil, err
	}
	node, err := p.extentOf(ctx, key.name)
	if node == nil || err != nil {
		return nil, err
	}
	builder := index.NewColumnBuilder(path)
	var doc []byte
	for row := range without(without(present, segment.Deleted), segment.Nulls).All() {
		doc = node.AppendJSON(doc[:0], uint32(row))
		if err := builder.AddJSON(row, doc); err != nil {
			return nil, err
		}
	}
	data := builder.Bytes()
	sorted, err := index.OpenColumn(data)
	if err == nil {
		cache.put(segment, key, sorted, int64(len(data)), segment.Deleted)
	}
	return sorted, cmp.Or(err, context.Cause(ctx))
}

// extentOf returns the columns of what a path of the index selects, which it builds if need be, or nil.
func (p *pruner) extentOf(ctx context.Context, path string) (node *column.Node, err error) {
	query, err := jpath.Parse(path)
	if err != nil { // it leads through merged keys
		return nil, nil
	}
	x := &extents{cache: p.scan.view.Columns, segment: p.segment}
	search := func() (err error) {
		node, err = x.node(projection{tree: reach.OfJPath(query, true)})
		return err
	}
	if err := search(); err != nil || x.missing == nil {
		return node, err
	}
	read, err := x.build(ctx, search)
	p.scan.read.Add(int64(read.Count()))
	p.scan.columnsRead.Add(int64(len(x.found)))
	return node, err
}
