package index

// Columns and templates have a row for each occurrence of a node. A set of rows
// says which occurrences a query yields, where a set of documents cannot.

// rowsPerWork is how many rows are read for one unit of work.
const rowsPerWork = 2

// matchColumn is match for a column.
func (e *evaluator) matchColumn(c *Column, t *test) []run {
	var wanted []bool
	runs, _ := e.match(&c.dictionary, t, func(code int) bool {
		if wanted == nil {
			wanted = make([]bool, c.Values()+1)
			for row := range c.rows {
				if e.scripts.focus.Contains(c.document(row)) {
					wanted[c.codes.at(row)] = true
				}
			}
		}
		return wanted[code]
	})
	return runs
}

// rowsIn bounds the rows of a column whose codes are in runs.
func (e *evaluator) rowsIn(c *Column, runs []run) *bounds {
	if len(runs) == 0 {
		return nothing
	}
	verdicts, exact := make([]verdict, c.Values()+1), true
	for _, r := range runs {
		for code := r.from; code < r.to; code++ {
			verdicts[code] = r.verdict
		}
		exact = exact && r.verdict == yes
	}
	sure, maybe := newBitmap(c.rows), newBitmap(c.rows)
	for row := range c.rows {
		if v := verdicts[c.codes.at(row)]; v != no {
			maybe.add(row)
			if v == yes {
				sure.add(row)
			}
		}
	}
	e.spend(c.rows / rowsPerWork)
	if exact {
		sure = maybe
	}
	return &bounds{all: sure.set(), some: sure.set(), maybe: maybe.set(), tight: true}
}

// push bounds the n rows or documents that owner gives for the rows of b.
func (e *evaluator) push(b *bounds, owner func(row int) int, n int) *bounds {
	r := e.each(b, b, func(rows, _ Set) Set {
		owners := newBitmap(n)
		for row := range rows.All() {
			i := owner(row)
			check(i < n, "a row has no owner")
			owners.add(i)
		}
		e.spend(rows.Count() / rowsPerWork)
		return owners.set()
	})
	r.tight = true
	return r
}

// pull bounds the n rows whose owner b yields.
func (e *evaluator) pull(b *bounds, owner func(row int) int, n int) *bounds {
	b = b.below()
	return e.each(b, b, func(owners, _ Set) Set {
		if owners.IsEmpty() {
			return owners
		}
		rows := newBitmap(n)
		for row := range n {
			if owners.Contains(owner(row)) {
				rows.add(row)
			}
		}
		e.spend(n / rowsPerWork)
		return rows.set()
	})
}

// occurrences returns the bounds of a covered hit, as rows that have its place.
func (e *evaluator) occurrences(h hit, c *cover) *bounds {
	if h.bounds != nil && h.tight {
		return h.bounds
	}
	if d := &c.values.dictionary; h.at.isLeaf() {
		return e.meet(h.bounds, e.rowsIn(c.values, []run{{0, d.firstOf(Object), yes}}))
	}
	rows := FullSet(c.values.rows)
	return e.meet(h.bounds, &bounds{all: rows, some: rows, maybe: rows, tight: true})
}

// inDocuments returns the bounds of a hit, which are not nil, in documents.
func (e *evaluator) inDocuments(h hit) *bounds {
	c := e.cover(h.at)
	if c == nil {
		return h.bounds
	}
	rows := e.occurrences(h, c)
	b := e.push(rows, c.values.document, e.ix.documents)
	if h.at.isLeaf() {
		b.all = Set{} // only children would ask for it
	} else if e.ix.node(h.at.node()).several() != 0 && !b.all.IsEmpty() {
		left := FullSet(c.values.rows).AndNot(rows.all)
		b.all = b.all.AndNot(e.push(&bounds{all: left, some: left, maybe: left}, c.values.document, e.ix.documents).maybe)
	}
	return b
}

// fromDocuments turns bounds in documents into those of a place.
func (e *evaluator) fromDocuments(at place, b *bounds) *bounds {
	if b.isNothing() {
		return b
	}
	if c := e.cover(at); c != nil {
		return e.pull(b, c.values.document, c.values.rows)
	}
	return b
}

// parentRows returns the number of rows at the parent of a cover that lists its parents.
func (e *evaluator) parentRows(parent place) int {
	c := e.cover(parent)
	check(c != nil, "a template lacks a parent")
	return c.values.rows
}
