package session

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/sqltext"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/planner"
	"github.com/jpathpg/jpathpg/sql/internal/portals"
	"github.com/jpathpg/jpathpg/sql/internal/system"
)

// An explain is an EXPLAIN statement.
type explain struct {
	planner.ExplainOptions
	analyze, summary bool
	query            *action
	planning         time.Duration
}

func (sc *scope) explainAction(st *statement, n *pg.ExplainStmt, declared []*pgtypes.Type) (*action, error) {
	e, err := newExplain(n.Options)
	if err != nil {
		return nil, err
	}
	sc.explaining = true
	start := time.Now()
	switch inner := n.Query.Node.(type) {
	case *pg.Node_ExecuteStmt:
		e.query, err = sc.executeAction(st, inner.ExecuteStmt)
	case *pg.Node_DeclareCursorStmt:
		e.query, err = sc.queryAction(st, inner.DeclareCursorStmt.Query, declared)
	case *pg.Node_InsertStmt, *pg.Node_UpdateStmt, *pg.Node_DeleteStmt:
		e.query, err = sc.writeAction(st, n.Query, declared)
	default:
		e.query, err = sc.queryAction(st, n.Query, declared)
	}
	if err != nil {
		return nil, err
	}
	if e.query.query == nil {
		return nil, pgtypes.Unsupported("EXPLAIN of a statement other than a query")
	}
	e.planning = time.Since(start)
	column := pgtypes.Field{Name: "QUERY PLAN", Type: pgtypes.Text, Mod: pgtypes.NoMod}
	if e.JSON {
		column.Type = pgtypes.JSON
	}
	return &action{tag: "EXPLAIN", params: e.query.params, columns: []pgtypes.Field{column}, bind: e.query.bind, open: e.open}, nil
}

func newExplain(options []*pg.Node) (*explain, error) {
	e := &explain{ExplainOptions: planner.ExplainOptions{Costs: true}}
	var summaryGiven, ignored bool
	flags := map[string]*bool{
		"analyze": &e.analyze, "verbose": &e.Verbose, "costs": &e.Costs, "summary": &e.summary,
		"timing": &ignored, "buffers": &ignored, "wal": &ignored, "settings": &ignored,
	}
	for _, n := range options {
		var err error
		d := n.GetDefElem()
		format, _ := sqltext.Literal(d.Arg)
		switch {
		case flags[d.Defname] != nil:
			*flags[d.Defname], err = sqltext.OptionBool(d)
			summaryGiven = summaryGiven || d.Defname == "summary"
		case d.Defname != "format":
			err = pgtypes.Errorf(pgtypes.SyntaxError, "unrecognized EXPLAIN option %q", d.Defname)
		case format == "text" || format == "json":
			e.JSON = format == "json"
		case format == "xml" || format == "yaml":
			err = pgtypes.Unsupported("EXPLAIN in the format %s", format)
		default:
			err = pgtypes.Errorf(pgtypes.InvalidParameterValue, `unrecognized value for EXPLAIN option "format": %q`, format)
		}
		if err != nil {
			return nil, sqltext.At(err, d.Location)
		}
	}
	e.summary = e.summary || e.analyze && !summaryGiven
	return e, nil
}

// A figure is a closing line of EXPLAIN.
type figure struct{ name, value, unit string }

func timeFigure(name string, d time.Duration) figure {
	return figure{name, strconv.FormatFloat(d.Seconds()*1000, 'f', 3, 64), " ms"}
}

func (e *explain) open(sc *scope) (portals.Source, error) {
	opts := e.ExplainOptions
	opts.Options, opts.Args = sc.plannerOptions(e.query.queryText, e.query.query.Params), sc.params
	var figures []figure
	start := time.Now()
	if e.analyze {
		opts.Profile = plan.Profile{}
		if err := e.execute(sc, opts.Profile); err != nil {
			return nil, err
		}
		if sc.scripts != nil {
			figures = append(figures, figure{"JavaScript Calls", fmt.Sprint(sc.scripts.Calls()), ""})
		}
	}
	if e.summary {
		figures = append(figures, timeFigure("Planning Time", e.planning))
	}
	if e.summary && e.analyze {
		figures = append(figures, timeFigure("Execution Time", time.Since(start)))
	}
	lines, err := planner.Explain(e.query.query, opts)
	if err != nil {
		return nil, err
	}
	if e.JSON {
		return &portals.RowList{system.Row(withJSONFigures(strings.Join(lines, "\n"), figures))}, nil
	}
	var rows portals.RowList
	for _, line := range lines {
		rows = append(rows, system.Row(line))
	}
	for _, f := range figures {
		rows = append(rows, system.Row(f.name+": "+f.value+f.unit))
	}
	return &rows, nil
}

// execute runs the statement, with its writes, for ANALYZE.
func (e *explain) execute(sc *scope, profile plan.Profile) (err error) {
	if e.query.write == nil {
		_, err = sc.drain(e.query.query, profile, func([]pgtypes.Value) error { return nil })
	} else if err = sc.permit(e.query); err == nil {
		_, err = e.query.write(sc, profile)
	}
	return err
}

// withJSONFigures adds members to the one object in the array that EXPLAIN prints.
func withJSONFigures(text string, figures []figure) string {
	end := len(strings.TrimRight(text[:strings.LastIndexByte(text, '}')], " \n"))
	members := ""
	for _, f := range figures {
		members += fmt.Sprintf(",\n    %q: %s", f.name, f.value)
	}
	return text[:end] + members + text[end:]
}
