package engine

import "github.com/jpathpg/jpathpg/internal/plan"

// A pairing is the logic that all joins share: for each left row, it tries the
// candidates on the right, and gives what the kind of join makes of them.
type pairing struct {
	t         *thread
	kind      plan.JoinKind
	conds     []eval
	rightCols []plan.Col
	sides     sides
	trying    bool // the candidates of a left row
	matched   bool
}

// sides is how a join finds its rows.
type sides interface {
	// nextLeft sets the next left row, and starts its candidates.
	nextLeft() bool
	// nextRight sets the next candidate.
	nextRight() bool
}

func (p *pairing) next() bool {
	for {
		if !p.trying {
			if !p.sides.nextLeft() {
				return false
			}
			p.trying, p.matched = true, false
		}
		if !p.sides.nextRight() {
			p.trying = false
			if !p.matched && p.kind != plan.Inner && p.kind != plan.Semi {
				p.t.setNull(p.rightCols)
				return true
			}
		} else if allTrue(p.conds) {
			p.matched, p.trying = true, p.kind != plan.Semi && p.kind != plan.Anti
			if p.kind != plan.Anti {
				return true
			}
		}
	}
}

// lateralJoin runs its right side for each left row.
type lateralJoin struct {
	pairing
	left, right operator
}

func (t *thread) newLateralJoin(n *plan.Join, d demand) operator {
	d = d.reading(n.Conds...)
	j := &lateralJoin{right: t.build(n.Right, demand{cols: d.cols, repeated: true, drained: d.drained, whole: d.whole && n.Kind != plan.Semi && n.Kind != plan.Anti})}
	j.pairing = pairing{t: t, kind: n.Kind, conds: t.compileAll(n.Conds), rightCols: d.of(n.Right), sides: j}
	d.cols.AddSet(plan.Free(n.Right))
	j.left = t.build(n.Left, d)
	return j
}

func (j *lateralJoin) open()           { j.trying = false; j.left.open() }
func (j *lateralJoin) close()          { j.right.close(); j.left.close() }
func (j *lateralJoin) nextRight() bool { return j.right.next() }

func (j *lateralJoin) nextLeft() bool {
	j.right.close()
	if !j.left.next() {
		return false
	}
	j.right.open()
	return true
}
