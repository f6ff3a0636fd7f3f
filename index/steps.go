package index

import (
	"maps"
	"slices"

	"github.com/jpathpg/jpathpg/jpath"
)

// run returns what steps yield from a frontier.
func (e *evaluator) run(f frontier, steps sequence) frontier {
	for _, s := range steps {
		if len(f) == 0 {
			break
		}
		e.spend(workPerPlace * len(f))
		f = e.step(f, s)
	}
	return f
}

func (e *evaluator) runAt(h hit, steps sequence) frontier {
	return e.run(append(e.newFrontier(), h), steps)
}

func (e *evaluator) step(f frontier, s *step) frontier {
	switch {
	case s.op == jpath.Child:
		return e.children(f, s)
	case s.descent:
		return e.descend(f, s)
	case s.op == jpath.Star:
		return e.star(f, s.args[0])
	}
	out := e.newFrontier()
	if s.op == jpath.Union {
		for _, branch := range s.args {
			out = append(out, e.run(f, branch)...)
		}
		return e.tidy(out)
	}
	for _, h := range f {
		switch s.op {
		case jpath.Test:
			out = out.with(h.at, e.test(h, s.test))
		case jpath.Snap:
			out = out.with(h.at, e.meet(h.bounds, e.snap(h.at, s)))
		case jpath.Without:
			out = out.with(h.at, e.meet(h.bounds, e.complement(h.at, e.snap(h.at, s))))
		case jpath.Parent:
			out = e.appendParents(out, h)
		default:
			out = e.appendCombined(out, h, s)
		}
	}
	return e.tidy(out)
}

// star runs body until no bounds grow.
func (e *evaluator) star(f frontier, body sequence) frontier {
	reached := map[place]*bounds{}
	for len(f) > 0 {
		grown := e.newFrontier()
		for _, h := range f {
			if old, ok := reached[h.at]; ok {
				if h.bounds = e.join(old, h.bounds); h.equal(old) {
					continue
				}
			}
			reached[h.at], grown = h.bounds, append(grown, h)
		}
		e.spend(workPerPlace * len(f))
		f = e.run(grown, body)
	}
	out := make(frontier, 0, len(reached))
	for _, at := range slices.Sorted(maps.Keys(reached)) {
		out = append(out, hit{at, reached[at]})
	}
	return out
}

type snapKey struct {
	*step
	at place
}

// snap bounds the occurrences of a place at which the argument of s yields anything.
func (e *evaluator) snap(at place, s *step) *bounds {
	b, ok := e.snaps[snapKey{s, at}]
	if ok {
		return b
	}
	switch f := e.runAt(hit{at: at}, s.args[0]); {
	case len(f) == 0:
		b = nothing
	case s.filter:
		b = f[0].bounds
	case s.downward && f[len(f)-1].at.node() < e.ix.treeNodes && e.cover(at) != nil:
		b = e.lift(f, at)
	default:
		some, maybe := e.gather(f)
		b = e.fromDocuments(at, e.found(at, some, maybe))
	}
	e.snaps[snapKey{s, at}] = b
	return b
}

// lift bounds the occurrences of a place that have one of f at or below them, a
// level at a time, so that a template can tell the occurrences apart.
func (e *evaluator) lift(f frontier, to place) *bounds {
	f = slices.Clone(f)
	for len(f) > 0 && f[len(f)-1].at > to {
		last := len(f) - 1
		parents := e.appendParents(nil, f[last])
		f = f[:last]
		for _, h := range parents {
			if i, ok := f.search(h.at); ok {
				f[i].bounds = e.join(f[i].bounds, h.bounds)
			} else {
				f = slices.Insert(f, i, h)
				e.spend(len(f) - i)
			}
		}
	}
	return f.boundsAt(to)
}

// appendCombined appends what an Intersect or an Except yields from one start.
//
// Its arguments must agree on pairs of start and end occurrences. In a tree, a
// downward query's end occurrence has only one ancestor at the start, so the ends
// say it all. Otherwise they do so only for documents that have one start.
func (e *evaluator) appendCombined(out frontier, start hit, s *step) frontier {
	f := e.runAt(start, s.args[0])
	for _, arg := range s.args[1:] {
		if len(f) == 0 {
			break
		}
		other, combined := e.runAt(start, arg), e.newFrontier()
		for _, h := range f {
			b := other.boundsAt(h.at)
			if !b.isNothing() && (!s.downward || h.at.node() >= e.ix.treeNodes) {
				b = e.meet(b, e.oneStart(start.at, h.at))
			}
			if s.op == jpath.Except {
				b = e.complement(h.at, b)
			}
			combined = combined.with(h.at, e.meet(h.bounds, b))
		}
		f = combined
	}
	return append(out, f...)
}

// oneStart returns bounds for end that are sure of documents with at most one
// occurrence of start, and rule out nothing.
func (e *evaluator) oneStart(start, end place) *bounds {
	several := e.ix.node(start.node()).several()
	if several == 0 {
		return nil
	}
	full := FullSet(e.ix.documents)
	single := full.AndNot(e.documentsOf(several))
	return e.fromDocuments(end, &bounds{all: single, some: single, maybe: full})
}
