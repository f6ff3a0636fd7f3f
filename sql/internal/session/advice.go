package session

import (
	"context"
	"slices"
	"strings"
	"sync"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/outline"
	"github.com/jpathpg/jpathpg/jpath"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
	"github.com/jpathpg/jpathpg/sql/internal/portals"
)

// maxAdvised bounds the queries and the scans of one statement that advice looks at.
const maxAdvised = 16

// An advice watches a run, and at its end sends a notice for each JPath query that
// matches nothing because of a slip. A query that a scan has found a row for is not
// looked at, and one whose path exists costs a walk down the table's outline.
type advice struct {
	portals.Source
	sc   *scope
	uses []plan.JPathUse

	mu    sync.Mutex
	scans []filteredScan
}

type filteredScan struct {
	table.Scan
	filter *table.Filter
}

// advise returns the advice for a run of q, or nil if it needs none, and the snapshots that the run must read.
func (sc *scope) advise(q *plan.Query) (*advice, func(table.Table) (table.Snapshot, error)) {
	if len(q.JPaths) == 0 {
		return nil, sc.Snapshot
	}
	a := &advice{sc: sc, uses: q.JPaths[:min(len(q.JPaths), maxAdvised)]}
	return a, func(t table.Table) (table.Snapshot, error) {
		snapshot, err := sc.Snapshot(t)
		return watchedSnapshot{snapshot, a}, err
	}
}

type watchedSnapshot struct {
	table.Snapshot
	advice *advice
}

func (s watchedSnapshot) Scan(ctx context.Context, req table.Request) (table.Scan, error) {
	scan, err := s.Snapshot.Scan(ctx, req)
	s.advice.mu.Lock()
	defer s.advice.mu.Unlock()
	if err == nil && req.Filter != nil && len(s.advice.scans) < maxAdvised {
		s.advice.scans = append(s.advice.scans, filteredScan{scan, req.Filter})
	}
	return scan, err
}

// after returns the run's rows, followed by the advice.
func (a *advice) after(rows portals.Source) portals.Source {
	if a == nil {
		return rows
	}
	a.Source = rows
	return a
}

func (a *advice) Next() ([]pgtypes.Value, error) {
	row, err := a.Source.Next()
	if row == nil && err == nil {
		a.give()
	}
	return row, err
}

func (a *advice) give() {
	var told []string
	for _, use := range a.uses {
		text, ok, err := use.Text.Evaluate(&a.sc.Env, a.sc.params)
		if !ok || err != nil || text.IsNull() || slices.Contains(told, text.Text()) || a.hasMatched(text.Text()) {
			continue
		}
		// The statement has its answer, so trouble here only means that there is no advice.
		if notice, _ := a.sc.correct(use, text.Text()); notice != nil {
			told = append(told, text.Text())
			a.sc.Env.Notice(notice)
		}
	}
	a.uses = nil
}

// hasMatched reports whether a scan has given a row that had to match the query.
func (a *advice) hasMatched(text string) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return slices.ContainsFunc(a.scans, func(s filteredScan) bool { return requires(s.filter, text) && s.Stats().Matched > 0 })
}

func requires(f *table.Filter, text string) bool {
	if f.Op == table.And {
		return slices.ContainsFunc(f.Args, func(arg *table.Filter) bool { return requires(arg, text) })
	}
	return f.Op == table.Match && f.Query.String() == text && !outline.HasDeadAlternative(f.Query)
}

// correct returns the notice for a query that no document of the table matches, if it has a correction.
func (sc *scope) correct(use plan.JPathUse, text string) (*pgtypes.Error, error) {
	t := use.Table
	o := sc.Defs.Get(objects.Key{Schema: objects.Public, Name: t.Name()})
	if o == nil || !o.IsTable() || o.Relation.Table != t {
		if o = sc.Defs.Get(objects.Key{Schema: objects.Temp, Name: t.Name()}); o == nil || !o.IsTable() || o.Relation.Table != t {
			return nil, nil
		}
	}
	if use.Operator != "" {
		return sc.correctKey(o, use.Operator, text)
	}
	parse := func(text string) (*jpath.Query, error) { return functions.CompileJPath(&sc.Env, text) }
	q, err := parse(text)
	if err != nil {
		return nil, err
	}
	snapshot, err := sc.Summarized(o)
	if err != nil {
		return nil, err
	}
	root, err := o.Shape.SomeOutline(sc.Context(), snapshot)
	if err != nil || !root.Misses(q, snapshot.Strings) {
		return nil, err
	}
	if root, err = sc.OutlineOf(o); err != nil {
		return nil, err
	}
	correction, ok := root.Correct(q, snapshot.Strings, parse)
	if !ok {
		return nil, nil
	}
	if !correction.Partial {
		if found, err := anyMatch(sc.Context(), snapshot, q); found || err != nil {
			return nil, err
		}
	}
	what := "JPath query"
	if correction.Partial {
		what = "an alternative of JPath query"
	}
	return pgtypes.Noticef("%s %s matches nothing in %q; did you mean %s?", what, functions.QuoteLiteral(text), o.Name,
		functions.QuoteLiteral(correction.Text)).WithHint("%s", strings.Join(correction.Rules, " ")), nil
}

// anyMatch reports whether a document matches the query, or, for one with scripts, may.
func anyMatch(ctx context.Context, snapshot table.Snapshot, q *jpath.Query) (bool, error) {
	filter := &table.Filter{Op: table.Match, Query: q}
	if q.Dear() {
		estimate, err := snapshot.Estimate(ctx, filter)
		return estimate.Candidates > 0, err
	}
	scan, err := snapshot.Scan(ctx, table.Request{Filter: filter, UseIndex: true})
	if err != nil {
		return false, err
	}
	for part := range scan.Parts() {
		reader := scan.Open(part)
		batch, err := reader.Next(ctx)
		if reader.Close(); batch != nil || err != nil {
			return batch != nil, err
		}
	}
	return false, nil
}
