// Package explain prints plans in the manner of PostgreSQL's EXPLAIN.
package explain

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
)

// rowCost is what a node spends on a row, in PostgreSQL's unit, since postgres_fdw weighs our costs against its own.
const rowCost = 0.001

// shunnedCost is above that of any sort in PostgreSQL, even one under enable_sort = off.
const shunnedCost = 1e12

// Options says what to show.
type Options struct {
	Env            *functions.Env
	Snapshot       func(table.Table) (table.Snapshot, error)
	Args           []pgtypes.Value
	Costs, Verbose bool
	Profile        plan.Profile
}

// An entry is one node as it is shown.
type entry struct {
	title      string
	role       string // such as "SubPlan 1", for an input that is not an ordinary one
	start, all float64
	rows       float64
	width      int
	measure    *plan.Measure
	details    []detail
	inputs     []*entry
}

type detail struct {
	name  string
	value any
}

type printer struct {
	Options
	q        *plan.Query
	names    map[plan.Col]string
	widths   map[plan.Col]int       // of whole documents
	kept     map[*plan.Sort]float64 // the rows that a Limit takes of each top-N sort
	subplans int
	current  *entry
}

func describe(q *plan.Query, opts Options) *entry {
	if opts.Env.Context == nil {
		env := *opts.Env
		env.Context, opts.Env = context.Background(), &env
	}
	p := &printer{Options: opts, q: q, names: map[plan.Col]string{}, widths: map[plan.Col]int{}, kept: map[*plan.Sort]float64{}}
	root := p.node(q.Root)
	root.width = p.width(q.Output)
	if q.Shunned {
		root.start, root.all = root.start+shunnedCost, root.all+shunnedCost
	}
	if opts.Verbose {
		root.details = append([]detail{{"Output", p.columns(q.Output)}}, root.details...)
	}
	return root
}

func (p *printer) node(n plan.Node) *entry {
	e := &entry{rows: math.Round(*n.Estimated()), measure: p.Profile[n]}
	e.all = e.rows*rowCost + p.sortCost(n, e.rows)
	for _, input := range plan.Inputs(n) {
		child := p.node(*input)
		e.inputs = append(e.inputs, child)
		e.all += child.all + child.rows*rowCost
	}
	outer := p.current
	p.current = e
	p.operator(n, e)
	p.current, e.width = outer, p.width(plan.Defined(n).Cols())
	switch n.(type) {
	case *plan.Sort, *plan.Aggregate, *plan.Window:
		e.start = e.all - e.rows*rowCost
	case *plan.Limit:
		input := e.inputs[0]
		e.start, e.all = input.start, input.start+(input.all-input.start)*e.rows/max(input.rows, 1)
	default:
		for _, input := range e.inputs {
			e.start += input.start
		}
	}
	if e.measure != nil && e.measure.Spilled {
		e.add("Spilled To", "Disk")
	}
	return e
}

// sortCost is what a node spends on comparing rows, and must be asked from the top down. A top-N
// costs less than a full sort: with equal costs, postgres_fdw would keep the LIMIT to itself.
func (p *printer) sortCost(n plan.Node, rows float64) float64 {
	switch n := n.(type) {
	case *plan.Limit:
		below := n.Input
		for project, ok := below.(*plan.Project); ok; project, ok = below.(*plan.Project) {
			below = project.Input
		}
		if n.Offset != nil && n.Offset.Op == plan.Const && !n.Offset.Value.IsNull() {
			rows += float64(n.Offset.Value.Int())
		}
		if sort, ok := below.(*plan.Sort); ok {
			p.kept[sort] = rows
		}
	case *plan.Sort:
		return rows * math.Log2(1+min(rows, max(cmp.Or(p.kept[n], rows), 0))) * rowCost
	}
	return 0
}

func (p *printer) width(cols []plan.Col) (width int) {
	for _, col := range cols {
		if size := p.q.Cols[col].Type.Size; size > 0 {
			width += int(size)
		} else {
			width += cmp.Or(p.widths[col], 32)
		}
	}
	return width
}

func (e *entry) add(name string, value any) {
	if value != "" {
		e.details = append(e.details, detail{name, value})
	}
}

// Text returns the lines of a plan.
func Text(q *plan.Query, opts Options) []string {
	return describe(q, opts).text(nil, "", "", opts)
}

func (e *entry) text(lines []string, indent, arrow string, opts Options) []string {
	if e.role != "" {
		lines, indent = append(lines, indent+e.role), indent+"  "
	}
	line := indent + arrow + e.title
	if opts.Costs {
		line += fmt.Sprintf("  (cost=%.2f..%.2f rows=%.0f width=%d)", e.start, e.all, e.rows, e.width)
	}
	if m := e.measure; m != nil && m.Loops > 0 {
		line += fmt.Sprintf(" (actual time=%.3f rows=%d loops=%d)", milliseconds(m), m.Rows/m.Loops, m.Loops)
	} else if opts.Profile != nil {
		line += " (never executed)"
	}
	lines, indent = append(lines, line), indent+strings.Repeat(" ", len(arrow)+2)
	for _, d := range e.details {
		lines = append(lines, fmt.Sprintf("%s%s: %v", indent, d.name, d.value))
	}
	for _, input := range e.inputs {
		lines = input.text(lines, indent, "->  ", opts)
	}
	return lines
}

// milliseconds returns the time of one run of a node.
func milliseconds(m *plan.Measure) float64 {
	return float64(m.Time) / float64(time.Millisecond) / float64(max(m.Loops, 1))
}

// JSON returns a plan as EXPLAIN (FORMAT JSON) gives it.
func JSON(q *plan.Query, opts Options) (string, error) {
	text, err := json.MarshalIndent([]map[string]any{{"Plan": describe(q, opts).json(opts)}}, "", "  ")
	return string(text), err
}

func (e *entry) json(opts Options) map[string]any {
	object := map[string]any{"Node Type": e.title}
	if e.role != "" {
		object["Subplan Name"] = e.role
	}
	if opts.Costs {
		object["Startup Cost"], object["Total Cost"] = math.Round(e.start*100)/100, math.Round(e.all*100)/100
		object["Plan Rows"], object["Plan Width"] = e.rows, e.width
	}
	if m := e.measure; m != nil {
		object["Actual Total Time"], object["Actual Rows"], object["Actual Loops"] = milliseconds(m), m.Rows/max(m.Loops, 1), m.Loops
	}
	for _, d := range e.details {
		object[d.name] = d.value
	}
	var plans []any
	for _, input := range e.inputs {
		plans = append(plans, input.json(opts))
	}
	if plans != nil {
		object["Plans"] = plans
	}
	return object
}
