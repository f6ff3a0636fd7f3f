package index

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/jsontree/notation"
)

// A PathInfo describes all that the documents hold at one path.
type PathInfo struct {
	Steps     []Step // none for the root
	Documents int64  // that have the path
	Types     Types
	Traits    Traits
	// Notations say how its numbers and strings are written. They are Unknown in an index that does not note them.
	Notations notation.Set
	// Example is a scalar as JSON text, with a long string cut short, or "" if there is none.
	Example string
	// MapLike says that some children are not listed by their keys: they are under
	// an AnyKey step, or deeper than the policy tells paths apart.
	MapLike bool
	// Cut says that some children are of the second kind, of which nothing is known.
	Cut bool
	// Partial says that in some segment the path may be hidden in a MapLike
	// ancestor, so that the other fields describe only some of its values.
	Partial bool
}

// Paths describes every path of the index tree, each before those that extend it.
func (ix *Index) Paths() (_ []PathInfo, err error) {
	defer catch(&err)
	paths := make([]PathInfo, ix.treeNodes)
	counts := map[posting]int64{}
	for id := range ix.treeNodes {
		n, info := ix.node(id), &paths[id]
		if id != 0 {
			above := paths[n.parent()].Steps
			check(len(above) <= jsontree.MaxDepth, "a path is too long")
			info.Steps = append(slices.Clip(above), n.step())
		}
		presence := ix.presence(placeOf(id))
		if _, ok := counts[presence]; !ok {
			counts[presence] = int64(ix.documentsOf(presence).Count())
		}
		info.Documents, info.Traits, info.Notations = counts[presence], n.traits(), n.notations()
		labels := ix.labels(placeOf(id).leaf())
		info.Types, info.Example = labels.types(), string(ix.blob(n.at(nodeExample)))
		for _, kind := range []Kind{True, False, Null} {
			if info.Example == "" && info.Types.Has(kind) {
				info.Example = string(Value{Kind: kind}.label().Text)
			}
		}
		n.eachChild(func(c node) {
			info.Cut = info.Cut || c.isShared()
			info.MapLike = info.MapLike || info.Cut || c.role() == others
		})
	}
	return paths, nil
}

// Traits returns the traits that the index can vouch for, of the values at p.
func (ix *Index) Traits(p Path) (_ Traits, err error) {
	defer catch(&err)
	switch n, found := ix.resolve(p); found {
	case absent:
		return allTraits, nil
	case exact:
		return n.traits(), nil
	}
	return 0, nil
}

func (n node) traits() Traits { return Traits(n.at(nodeFlags)>>traitsShift) & allTraits }

func (n node) notations() notation.Set {
	if n.at(nodeFlags)&notedFlag == 0 {
		return notation.Unknown
	}
	return notation.Set(n.at(nodeFlags) >> notationsShift)
}

// types returns the kinds that occur in s.
func (s *labelSet) types() Types {
	var types Types
	for kind := range kinds {
		code := s.firstOf(kind)
		if code < s.len() && s.value(code).Kind == kind || kind.varies() && s.restField(kind, restPosting) != 0 {
			types |= 1 << kind
		}
	}
	return types
}

// MergePaths describes the documents of two segments, given the Paths of each or
// earlier results of its own. It changes neither.
func MergePaths(a, b []PathInfo) []PathInfo {
	type edge struct {
		parent int
		step   Step
	}
	// hides says, of each side, whether the path's children may be merged away there.
	type state struct{ seen, hides [2]bool }
	merged := make([]PathInfo, 0, max(len(a), len(b)))
	var parents []int
	var states []state
	at := make(map[edge]int, cap(merged))
	for side, paths := range [][]PathInfo{a, b} {
		for _, info := range paths {
			e := edge{parent: -1}
			for _, step := range info.Steps {
				e = edge{at[e], step}
			}
			i, ok := at[e]
			if ok {
				merged[i].absorb(info)
			} else {
				i, at[e] = len(merged), len(merged)
				merged, parents, states = append(merged, info), append(parents, e.parent), append(states, state{})
			}
			states[i].seen[side], states[i].hides[side] = true, info.MapLike || info.Partial
		}
	}
	for i, parent := range parents {
		for side, seen := range states[i].seen {
			if !seen && parent >= 0 && states[parent].hides[side] {
				merged[i].Partial, states[i].hides[side] = true, true
			}
		}
	}
	return merged
}

func (p *PathInfo) absorb(q PathInfo) {
	p.Documents += q.Documents
	p.Types, p.Traits, p.Notations = p.Types|q.Types, p.Traits&q.Traits, p.Notations|q.Notations
	p.MapLike, p.Cut, p.Partial = p.MapLike || q.MapLike, p.Cut || q.Cut, p.Partial || q.Partial
	if p.Example == "" || p.Example == "null" && q.Example != "" {
		p.Example = q.Example
	}
}
