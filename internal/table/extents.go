package table

import (
	"context"
	"slices"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/reach"
	"github.com/jpathpg/jpathpg/internal/table/column"
)

// A projection is a part of the documents: what a tree reaches of the value that some keys lead to.
type projection struct {
	keys []string
	tree *reach.Tree
}

// extents finds the columns of one segment for one reader: in memory, on disk, in the index, or else by building them.
type extents struct {
	cache   *ColumnCache
	segment *Segment
	// frugal keeps to what is in memory, for a reader of so few rows that their documents cost less.
	frugal bool
	found  map[cacheKey]*column.Column // nil for one that is too large

	// What has been found missing, and the rows that may have it:
	missing *column.Builder
	rows    index.Set
	name    []byte
}

// A place is a path among the columns.
type place struct {
	path  column.Path
	steps []string // its keys, with elementStep for the elements of arrays
}

// elementStep is no key, since jsonb cannot hold a NUL.
const elementStep = "\x00"

func (p place) step(key string) place {
	below := place{p.path.Member(key), append(slices.Clip(p.steps), key)}
	if key == elementStep {
		below.path = p.path.Elements()
	}
	return below
}

// leadingKeys returns the steps before the first array.
func (p place) leadingKeys() []string {
	if i := slices.Index(p.steps, elementStep); i >= 0 {
		return p.steps[:i]
	}
	return p.steps
}

func keyOf(path column.Path, whole bool) cacheKey {
	if whole {
		return cacheKey{wholeEntry, string(path)}
	}
	return cacheKey{partEntry, string(path)}
}

// node returns the columns of a projection, or nil if some are not to be had. Those that could be built are noted as missing.
func (x *extents) node(p projection) (*column.Node, error) {
	var at place
	for _, key := range p.keys {
		at = at.step(key)
	}
	tree := p.tree
	if !isNamed(tree) {
		if x.frugal {
			return nil, nil
		}
		s, err := x.shapeAt(at)
		if tree = s.narrow(tree, nil); tree == nil || err != nil {
			return column.NewNode(nil), err
		}
	}
	if tree.Whole && len(at.steps) == 0 {
		return nil, nil
	}
	return x.resolve(at, tree)
}

// shapeAt returns nil for a path that does not occur.
func (x *extents) shapeAt(at place) (*shape, error) {
	s, err := x.cache.shapeOf(x.segment)
	for i := 0; i < len(at.steps) && s != nil; i++ {
		if at.steps[i] == elementStep {
			s = s.element()
		} else {
			s = s.member(at.steps[i])
		}
	}
	return s, err
}

func (x *extents) resolve(at place, tree *reach.Tree) (*column.Node, error) {
	c, known, err := x.column(at, tree.Whole)
	if err != nil || known && c == nil || !known && x.frugal {
		return nil, err
	}
	// Below a column that is missing, the others are sought too, so that one pass builds them all.
	node, complete := column.NewNode(c), known
	if known && c.Whole() {
		return node, nil
	}
	for key, below := range tree.Keys {
		if known && !c.Has(jsontree.Object) {
			break
		}
		member, err := x.resolve(at.step(key), below)
		if err != nil {
			return nil, err
		} else if complete = complete && member != nil; complete {
			node.AddMember(key, member)
		}
	}
	if tree.Elements != nil && (!known || c.Has(jsontree.Array)) {
		elements, err := x.resolve(at.step(elementStep), tree.Elements)
		if err != nil {
			return nil, err
		} else if complete = complete && elements != nil; complete {
			node.SetElements(elements)
		}
	}
	if !complete {
		return nil, nil
	}
	return node, nil
}

// column returns the column of a path, which is nil if it is known to be too large.
func (x *extents) column(at place, whole bool) (_ *column.Column, known bool, err error) {
	key := keyOf(at.path, whole)
	c, known := x.found[key]
	if !known {
		c, known = x.cached(key)
	}
	if !known && !x.frugal {
		var omitted index.Set
		if c, omitted, known = x.cache.folder(x.segment).Load(at.path, whole, x.segment.Deleted); !known {
			c, known, err = x.derive(at, whole)
		}
		if known {
			x.keep(at.path, c, omitted)
		}
	}
	if known {
		x.hold(key, c)
	}
	return c, known, err
}

func (x *extents) hold(key cacheKey, c *column.Column) {
	if x.found == nil {
		x.found = map[cacheKey]*column.Column{}
	}
	x.found[key] = c
}

// cached looks in memory. A column without arrays and objects is kept as whole, and serves both needs.
func (x *extents) cached(key cacheKey) (*column.Column, bool) {
	value, ok := x.cache.get(x.segment, key)
	if c, _ := value.(*column.Column); ok || key.kind == wholeEntry {
		return c, ok
	}
	value, _ = x.cache.get(x.segment, cacheKey{wholeEntry, key.name})
	c, _ := value.(*column.Column)
	return c, c != nil
}

func (x *extents) keep(path column.Path, c *column.Column, omitted index.Set) {
	if c == nil {
		x.cache.put(x.segment, keyOf(path, true), c, 0, omitted)
	} else {
		x.cache.put(x.segment, keyOf(path, c.Whole()), c, c.Size(), omitted)
	}
}

// derive makes a column from the index, if that knows all of it. Otherwise it notes the column as missing.
func (x *extents) derive(at place, whole bool) (_ *column.Column, known bool, err error) {
	ix, keys := x.segment.Index, at.leadingKeys()
	present, err := ix.Presence(index.KeyPath(keys...))
	occurs := !present.IsEmpty()
	if err == nil && occurs && len(keys) < len(at.steps) {
		var s *shape
		s, err = x.shapeAt(at)
		occurs = s != nil
	}
	if err != nil || !occurs {
		return column.NewNode(nil).Column(), err == nil, err
	}
	if len(keys) == len(at.steps) {
		if c, err := x.segment.listedColumn(keys, whole); c != nil || err != nil {
			return c, err == nil, err
		}
	}
	if x.missing == nil {
		x.missing = column.NewBuilder(largestColumn(x.segment))
	}
	b := x.missing
	for _, key := range at.steps {
		if key == elementStep {
			b = b.Elements()
		} else {
			b = b.Member(key)
		}
	}
	b.Want(whole)
	if x.rows = x.rows.Or(present); len(x.name) == 0 || string(at.path) < string(x.name) {
		x.name = []byte(at.path)
	}
	return nil, false, nil
}

// largestColumn is the size beyond which a column saves little over the documents.
func largestColumn(s *Segment) int { return int(min(max(s.Bytes/2, 4<<20), 256<<20)) }

// listedColumn returns the column of a path at which the index lists every value, or nil.
func (s *Segment) listedColumn(keys []string, whole bool) (*column.Column, error) {
	listed, err := s.Index.Column(index.KeyPath(keys...))
	if listed == nil || err != nil {
		return nil, err
	}
	values := make([][]byte, listed.Values())
	for code := range values {
		value := listed.Value(code)
		if whole && (value.Kind == index.Object || value.Kind == index.Array) {
			return nil, nil
		} else if value.Kind == index.String {
			values[code] = jsontree.AppendQuoted(nil, value.Text)
		} else {
			values[code] = []byte(spellings[value.Kind] + value.Text)
		}
	}
	codes := listed.Codes(s.Rows)
	for row, code := range codes {
		codes[row] = (code + 1) % uint32(len(values)+1)
	}
	return column.Of(values, codes), nil
}

var spellings = map[index.Kind]string{index.Null: "null", index.False: "false", index.True: "true", index.Object: "{}", index.Array: "[]"}

// worthBuilding reports whether the missing columns should be built for a reader of so many rows.
func (x *extents) worthBuilding(rows int) bool {
	return x.missing != nil && x.cache.worthBuilding(x.segment, string(x.name), rows, x.rows.Count())
}

// build builds what a search finds missing, in one pass over the documents, and searches again. It returns the rows that it has read.
func (x *extents) build(ctx context.Context, search func() error) (read index.Set, err error) {
	unlock, err := x.cache.lock(ctx, x.segment)
	if err != nil {
		return read, err
	}
	defer unlock()
	// Another scan, or another process, may have been there first.
	folder := x.cache.folder(x.segment)
	folder.Refresh()
	x.missing, x.rows = nil, index.Set{}
	if err := search(); err != nil || x.missing == nil {
		return read, err
	}
	loan, err := x.cache.Memory.Borrow(ctx, min(x.segment.Bytes/2, x.cache.Memory.Limit()), "building columns")
	if err != nil {
		return read, err
	}
	defer loan.Return()
	builder := x.missing
	if err := x.segment.Each(ctx, x.rows, builder.Add); err != nil {
		return read, err
	}
	var built []column.Encoded
	builder.Finish(x.segment.Rows, func(path column.Path, c *column.Column) {
		x.keep(path, c, x.segment.Deleted)
		if x.hold(keyOf(path, false), c); c == nil || c.Whole() {
			x.hold(keyOf(path, true), c)
		}
		if folder != nil {
			built = append(built, column.Encode(path, c))
		}
	})
	folder.Save(x.segment.Deleted, built)
	read, x.missing = without(without(x.rows, x.segment.Deleted), x.segment.Nulls), nil
	return read, search()
}
