package engine

import "github.com/jpathpg/jpathpg/internal/plan"

// A cte holds the rows of a plan.CTE that have been asked for so far.
type cte struct {
	t           *thread
	def         *plan.CTE
	first, step operator
	guard       *guard
	// version and iteration change when the rows and the working rows do.
	version, iteration int
	buildingStep       bool

	rows     *spool
	seen     rowSet // of a recursive UNION
	row      []value
	running  operator // nil before the first row and after the last
	complete bool
	from, to int // the working rows
}

// with runs a plan.With.
type with struct {
	operator
	cte      *cte
	repeated bool
}

func (t *thread) newWith(n *plan.With, d demand) operator {
	def := n.CTE
	c := &cte{t: t, def: def, row: make([]value, len(def.Branch.Cols)), rows: t.newSpool(n, len(def.Branch.Cols)), seen: newRowSet(t)}
	t.resources = append(t.resources, &c.seen)
	if t.ctes == nil {
		t.ctes = map[*plan.CTE]*cte{}
	}
	t.ctes[def] = c
	// The CTE is watched under a With of its own, so that its step does not count as reading it from outside.
	c.guard = t.newGuard(&plan.With{CTE: def, Input: &plan.Values{}})
	c.first = t.build(def.Branch.Input, demand{cols: plan.SetOf(def.Branch.Cols...), repeated: c.guard.varies})
	if def.Step != nil {
		c.buildingStep = true
		c.step = t.build(def.Step.Input, demand{cols: plan.SetOf(def.Step.Cols...), repeated: true})
		c.buildingStep = false
	}
	return &with{t.build(n.Input, d), c, d.repeated}
}

func (w *with) open() {
	if w.cte.guard.stale() {
		w.cte.reset()
	}
	w.operator.open()
}

func (w *with) close() {
	w.operator.close()
	if !w.repeated {
		w.cte.reset()
		w.cte.guard.valid = false
	}
}

func (c *cte) reset() {
	if c.running != nil {
		c.running.close()
	}
	c.running, c.complete, c.from, c.to = nil, false, 0, 0
	c.rows.close()
	c.seen.close()
	c.version++
}

// extend adds one row, and reports false if there is no more.
func (c *cte) extend() bool {
	for !c.complete {
		if c.running == nil {
			c.running = c.first
			c.running.open()
		}
		if !c.running.next() {
			c.iterate()
			continue
		}
		if c.running == c.first {
			c.t.gather(c.row, c.def.Branch.Cols)
		} else {
			c.t.gather(c.row, c.def.Step.Cols)
		}
		if !c.def.Distinct || c.seen.add(c.row) {
			c.rows.addRow(c.row)
			return true
		}
	}
	return false
}

// iterate starts the step on the rows that came last, if there are any.
func (c *cte) iterate() {
	c.running.close()
	c.running, c.from, c.to = nil, c.to, c.rows.len
	if c.complete = c.step == nil || c.from == c.to; !c.complete {
		c.iteration++
		c.running = c.step
		c.running.open()
	}
}

// cteScan runs a plan.CTEScan.
type cteScan struct {
	cte      *cte
	node     *plan.CTEScan
	position int
}

func (s *cteScan) open() {
	if s.position = 0; s.node.Working {
		s.position = s.cte.from
	}
}

func (s *cteScan) next() bool {
	c := s.cte
	if s.node.Working && s.position == c.to || s.position == c.rows.len && !c.extend() {
		return false
	}
	c.rows.scatter(s.node.Cols, s.position)
	s.position++
	return true
}

func (s *cteScan) close() {}
