package index

import (
	"strconv"

	"github.com/jpathpg/jpathpg/nodematchers"
)

// test bounds the occurrences of a hit that pass t.
func (e *evaluator) test(h hit, t *test) *bounds {
	if h.at.isLeaf() {
		if t.kinds&nodematchers.Leaf == 0 {
			return nothing
		}
		if !t.looksAtLabels() {
			return h.bounds
		}
		return e.meet(h.bounds, e.testLabels(h, t))
	}
	n, accepted := e.ix.node(h.at.node()), t.kinds&innerKinds
	if n.role() == root {
		accepted = t.rootKinds
	}
	if accepted == 0 {
		return nothing
	}
	b := h.bounds
	if t.looksAtLabels() {
		switch {
		case n.role() == member:
			b = e.meet(b, e.testKey(h, n.key(), t))
		case n.role() == others || e.cover(h.at) != nil:
			b = e.meet(b, e.testLabels(h, t))
		default:
			b = e.meet(b, e.testPositions(n, t))
		}
	}
	if accepted == innerKinds || b.isNothing() {
		return b
	}
	return e.meet(b, e.testKinds(h.at, accepted))
}

func (e *evaluator) testKey(h hit, key string, t *test) *bounds {
	v := Value{String, key}
	if !t.accepts(v) {
		return nothing
	}
	switch e.scripts.verdict(t, v, func() bool { return e.inFocus(e.ix.presence(h.at)) }) {
	case no:
		return nothing
	case unknown:
		return &bounds{maybe: e.universe(h.at)}
	}
	return nil
}

// testKinds bounds the occurrences of a node whose value is of an accepted kind.
func (e *evaluator) testKinds(at place, accepted nodematchers.Kind) *bounds {
	labels := e.ix.labels(at.leaf())
	postings := [3]posting{e.ix.presence(at.leaf())} // of scalars, objects and arrays
	for code := labels.len() - 1; code >= 0 && labels.value(code).Kind >= Object; code-- {
		postings[1+labels.value(code).Kind-Object] = labels.posting(code)
	}
	var wanted [3]bool
	some, every := false, true
	for i, kind := range [3]nodematchers.Kind{nodematchers.LeafParent, nodematchers.Object, nodematchers.Array} {
		wanted[i] = postings[i] != 0 && accepted&kind != 0
		some, every = some || wanted[i], every && (wanted[i] || postings[i] == 0)
	}
	if !some {
		return nothing
	} else if every {
		return nil
	}
	if c := e.cover(at); c != nil {
		d := &c.values.dictionary
		ends := [4]int{0, d.firstOf(Object), d.firstOf(Array), d.len()}
		var runs []run
		for i := range wanted {
			if wanted[i] {
				runs = append(runs, run{ends[i], ends[i+1], yes})
			}
		}
		return e.rowsIn(c.values, runs)
	}
	var docs union
	for i, p := range postings {
		if wanted[i] {
			e.addPosting(&docs, p)
		}
	}
	return e.found(at, docs.set(), docs.set())
}

// fewPositions is the array length up to which each position is tested.
const fewPositions = 64

// testPositions bounds the occurrences of an element node whose position passes t.
// Positions are merged, but every array that has elements has position 0, and one
// that has another makes the node occur several times.
func (e *evaluator) testPositions(n node, t *test) *bounds {
	if some, _ := t.ofKind(Number); !some {
		return nothing
	}
	position := func(i int) Value { return Value{Number, strconv.Itoa(i)} }
	verdictOn := func(i int) verdict {
		if !t.accepts(position(i)) {
			return no
		}
		return e.scripts.verdict(t, position(i), func() bool { return true })
	}
	last := int(n.at(nodeLabel))
	first, someLater, allLater := verdictOn(0), false, true
	if last >= fewPositions {
		someLater, allLater = t.within(position(1), position(last))
		allLater = allLater && len(t.scripts) == 0
	} else {
		for i := 1; i <= last; i++ {
			v := verdictOn(i)
			someLater, allLater = someLater || v != no, allLater && v == yes
		}
	}
	at := placeOf(n.id)
	switch {
	case first == yes && allLater:
		return nil
	case first == yes:
		docs := e.documentsOf(e.ix.presence(at))
		return e.found(at, docs, docs)
	case first == unknown:
		return &bounds{maybe: e.universe(at)}
	case someLater:
		return &bounds{maybe: e.documentsOf(n.several())}
	}
	return nothing
}

// testLabels bounds the occurrences of a place with many labels whose label passes t.
func (e *evaluator) testLabels(h hit, t *test) *bounds {
	if c := e.cover(h.at); c != nil {
		column := c.labels
		if h.at.isLeaf() {
			column = c.values
		}
		return e.rowsIn(column, e.matchColumn(column, t))
	}
	if column := e.columns[h.at]; column != nil {
		rows := e.rowsIn(column, e.matchColumn(column, t))
		docs := e.push(rows, column.document, e.ix.documents)
		return e.found(h.at, docs.some, docs.maybe)
	}

	labels := e.ix.labels(h.at)
	runs, every := e.match(&labels.dictionary, t, func(code int) bool { return e.inFocus(labels.posting(code)) })
	var rest [2]verdict
	for kind := Number; kind <= String; kind++ {
		if labels.restField(kind, restPosting) != 0 {
			rest[kind-Number] = e.testRest(&labels, kind, t)
			every = every && rest[kind-Number] == yes
		}
	}
	if every {
		return nil
	}
	var sure, unsure, hashed union
	for _, r := range runs {
		into := &sure
		if r.verdict == unknown {
			into = &unsure
		}
		for code := r.from; code < r.to; code++ {
			e.addPosting(into, labels.posting(code))
		}
	}
	for kind := Number; kind <= String; kind++ {
		switch docs := posting(labels.restField(kind, restPosting)); {
		case rest[kind-Number] == no:
		case rest[kind-Number] == yes:
			e.addPosting(&sure, docs)
		case t.isConstant && labels.rest.at(restSlot) != noSlot:
			e.addHashed(&hashed, uint64(labels.rest.at(restSlot)), t.hash)
		default:
			e.addPosting(&hashed, docs)
		}
	}
	if h.bounds == nil {
		e.wantColumn(h.at, hashed.set())
	} else if e.noteWants {
		e.wantColumn(h.at, hashed.set().And(h.maybe))
	}
	return e.found(h.at, sure.set(), sure.set().Or(unsure.set()).Or(hashed.set()))
}

// testRest gives the verdict on all numbers, or all strings, that are not in the dictionary.
func (e *evaluator) testRest(labels *labelSet, kind Kind, t *test) verdict {
	some, all := t.ofKind(kind)
	if some && !all {
		if least, greatest, ok := e.ix.restRange(labels, kind); ok {
			some, all = t.within(least, greatest)
		}
	}
	switch {
	case !some:
		return no
	case all && len(t.scripts) == 0:
		return yes
	}
	return unknown
}

// addHashed adds the documents that have a label with the hash, at a slot.
func (e *evaluator) addHashed(docs *union, slot uint64, hash uint32) {
	table := &e.ix.hashes
	e.ix.lookUp(table, table.cell(hash), slot, slot+1, func(_ uint32, doc int) bool {
		check(doc < e.ix.documents, "a hash has no document")
		e.allocate(docs).add(doc)
		return true
	})
}

// A run is a range of codes with one verdict, which is not no.
type run struct {
	from, to int
	verdict  verdict
}

func appendRun(runs []run, r run) []run {
	if n := len(runs); n > 0 && runs[n-1].to == r.from && runs[n-1].verdict == r.verdict {
		runs[n-1].to = r.to
		return runs
	}
	return append(runs, r)
}

// match returns the scalars of a dictionary that may pass t, and whether all surely
// do. Scripts are to be run for those that are wanted. The runs are valid until the next call.
func (e *evaluator) match(d *dictionary, t *test, wanted func(code int) bool) (runs []run, every bool) {
	scalars := d.len()
	for scalars > 0 && d.value(scalars-1).Kind >= Object {
		scalars--
	}
	from, to := 0, scalars
	if t.isConstant {
		from, to = d.find(t.constant)
	}
	e.runs = e.bisect(e.runs[:0], d, t, from, to)
	runs = e.runs
	if len(t.scripts) > 0 {
		runs = nil
		for _, r := range e.runs {
			for code := r.from; code < r.to; code++ {
				if v := e.scripts.verdict(t, d.value(code), func() bool { return wanted(code) }); v != no {
					runs = appendRun(runs, run{code, code + 1, v})
				}
			}
		}
	}
	return runs, scalars == 0 || len(runs) == 1 && runs[0] == run{0, scalars, yes}
}

// bisect appends the codes that t accepts, passing over ranges on which it has one verdict.
func (e *evaluator) bisect(runs []run, d *dictionary, t *test, from, to int) []run {
	const short = 32
	if to-from <= short {
		e.spend(to - from)
		for code := from; code < to; code++ {
			if t.accepts(d.value(code)) {
				runs = appendRun(runs, run{code, code + 1, yes})
			}
		}
		return runs
	}
	if first, last := d.value(from), d.value(to-1); first.Kind == last.Kind {
		if some, all := t.within(first, last); !some {
			return runs
		} else if all {
			return appendRun(runs, run{from, to, yes})
		}
	}
	middle := (from + to) / 2
	return e.bisect(e.bisect(runs, d, t, from, middle), d, t, middle, to)
}
