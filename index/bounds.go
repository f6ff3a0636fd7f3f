package index

import (
	"cmp"
	"slices"
)

// bounds are the lattice value of a place: what is known of which of its
// occurrences a query yields. A document may have many occurrences of one place,
// so there are two lower bounds; they agree on documents that have only one.
//
// The sets are masks, of which only documents that have the place count. Nil
// bounds say that every occurrence is yielded, so a plain path reads no posting.
// At a place that a template covers, the sets hold occurrences and not documents.
type bounds struct {
	all   Set  // every occurrence is yielded
	some  Set  // at least one is
	maybe Set  // in other documents, none is
	tight bool // the sets have only documents that have the place
}

// nothing is the bounds of a place that is not yielded.
var nothing = &bounds{tight: true}

func (b *bounds) isNothing() bool { return b != nil && b.maybe.IsEmpty() }

func (b *bounds) isExact() bool { return b.all.same(b.maybe) && b.some.same(b.maybe) }

func (b *bounds) equal(c *bounds) bool {
	return b == c || b != nil && c != nil && b.all.Equal(c.all) && b.some.Equal(c.some) && b.maybe.Equal(c.maybe)
}

// each applies f to each set of b and of c, and only once to sets that are the same.
func (e *evaluator) each(b, c *bounds, f func(Set, Set) Set) *bounds {
	r := &bounds{maybe: f(b.maybe, c.maybe)}
	r.some = r.maybe
	if !b.some.same(b.maybe) || !c.some.same(c.maybe) {
		r.some = f(b.some, c.some)
	}
	r.all = r.some
	if !b.all.same(b.some) || !c.all.same(c.some) {
		r.all = f(b.all, c.all)
	}
	e.spend(len(b.maybe.words) + len(c.maybe.words))
	return r
}

// join bounds the occurrences that b or c yields.
func (e *evaluator) join(b, c *bounds) *bounds {
	switch {
	case b == nil || c == nil:
		return nil
	case b == c || c.isNothing():
		return b
	case b.isNothing():
		return c
	}
	r := e.each(b, c, Set.Or)
	r.tight = b.tight && c.tight
	return r
}

// meet bounds the occurrences that both yield. That each yields some does not
// say that they yield the same: one of them must yield all.
func (e *evaluator) meet(b, c *bounds) *bounds {
	switch {
	case b == nil || c.isNothing():
		return c
	case c == nil || b.isNothing():
		return b
	}
	r := e.each(b, c, Set.And)
	if !b.all.same(b.some) && !c.all.same(c.some) {
		r.some = b.some.And(c.all).Or(b.all.And(c.some))
	}
	r.tight = b.tight || c.tight
	return r
}

// complement bounds the occurrences of a place that b does not yield.
func (e *evaluator) complement(at place, b *bounds) *bounds {
	switch {
	case b == nil:
		return nothing
	case b.isNothing():
		return nil
	}
	full := e.universe(at)
	r := &bounds{all: full.AndNot(b.maybe)}
	r.some, r.maybe = r.all, r.all
	if !b.isExact() {
		r.maybe = full.AndNot(b.all)
	}
	return r
}

// universe returns all that the sets of a place range over.
func (e *evaluator) universe(at place) Set {
	n := e.ix.documents
	if c := e.cover(at); c != nil {
		n = c.values.rows
	}
	e.spend(n / 32)
	return FullSet(n)
}

// found returns the bounds, in documents, for finding that the documents in some
// have an occurrence of a place that is yielded, and none but those in maybe may.
func (e *evaluator) found(at place, some, maybe Set) *bounds {
	if maybe.IsEmpty() {
		return nothing
	}
	b := &bounds{all: some, some: some, maybe: maybe, tight: true}
	if e.onlySome {
		b.all = Set{}
	} else if several := e.ix.node(at.node()).several(); several != 0 && !some.IsEmpty() {
		b.all = some.AndNot(e.documentsOf(several))
	}
	return b
}

func (e *evaluator) documentsOf(p posting) Set {
	var docs union
	e.addPosting(&docs, p)
	return docs.set()
}

// A union collects documents. It allocates when it gets the first.
type union struct{ bitmap }

func (e *evaluator) allocate(u *union) bitmap {
	if u.bitmap == nil {
		u.bitmap = newBitmap(e.ix.documents)
		e.spend(len(u.bitmap))
	}
	return u.bitmap
}

func (e *evaluator) addPosting(u *union, p posting) {
	if p != 0 {
		e.spend(1 + e.ix.addPosting(e.allocate(u), p))
	}
}

func (e *evaluator) addSet(u *union, s Set) {
	if !s.IsEmpty() {
		e.allocate(u).addSet(s)
		e.spend(len(s.words))
	}
}

// A hit is a place that a query yields.
type hit struct {
	at place
	*bounds
}

// A frontier is a row of the paper's matrix: the places that a query yields from
// some start, in order, each once. It does not change once it is returned.
type frontier []hit

// newFrontier returns an empty frontier with room for a few hits, off the heap if it can.
func (e *evaluator) newFrontier() frontier {
	const room = 4
	used := len(e.arena)
	if used+room > cap(e.arena) {
		return nil
	}
	e.arena = e.arena[:used+room]
	return e.arena[used : used : used+room]
}

func (f frontier) with(at place, b *bounds) frontier {
	if b.isNothing() {
		return f
	}
	return append(f, hit{at, b})
}

func (f frontier) search(at place) (int, bool) {
	return slices.BinarySearchFunc(f, at, func(h hit, at place) int { return cmp.Compare(h.at, at) })
}

func (f frontier) boundsAt(at place) *bounds {
	if i, ok := f.search(at); ok {
		return f[i].bounds
	}
	return nothing
}

// tidy makes a frontier of hits that are in any order.
func (e *evaluator) tidy(f frontier) frontier {
	if len(f) < 2 {
		return f
	}
	e.spend(len(f))
	slices.SortFunc(f, func(a, b hit) int { return cmp.Compare(a.at, b.at) })
	out := f[:1]
	for _, h := range f[1:] {
		if last := &out[len(out)-1]; last.at == h.at {
			last.bounds = e.join(last.bounds, h.bounds)
		} else {
			out = append(out, h)
		}
	}
	return out
}

// documents returns the documents in which a hit surely yields an occurrence, and those in which it may.
func (e *evaluator) documents(h hit) (some, maybe Set) {
	if h.bounds == nil {
		docs := e.documentsOf(e.ix.presence(h.at))
		return docs, docs
	}
	b := e.inDocuments(h)
	if !b.tight {
		docs := e.documentsOf(e.ix.presence(h.at))
		b = e.each(b, &bounds{all: docs, some: docs, maybe: docs}, Set.And)
	}
	return b.some, b.maybe
}

// gather is documents for a whole frontier.
func (e *evaluator) gather(f frontier) (some, maybe Set) {
	if len(f) == 1 {
		return e.documents(f[0])
	}
	var sure, unsure union
	for _, h := range f {
		if h.bounds == nil {
			e.addPosting(&sure, e.ix.presence(h.at))
			continue
		}
		some, maybe := e.documents(h)
		e.addSet(&sure, some)
		if !maybe.same(some) {
			e.addSet(&unsure, maybe)
		}
	}
	return sure.set(), sure.set().Or(unsure.set())
}
