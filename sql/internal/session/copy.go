package session

import (
	"strconv"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/copyformat"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/pgwire"
)

func (sc *scope) copyAction(st *statement, n *pg.CopyStmt) (*action, error) {
	if n.Filename != "" || n.IsProgram {
		return nil, pgtypes.Unsupported("COPY with a file or a program on the server").
			WithHint(`Use STDOUT or STDIN, as psql's \copy does.`)
	}
	options, err := copyformat.ParseOptions(n.Options, n.IsFrom)
	if err != nil {
		return nil, err
	}
	if n.IsFrom {
		return sc.copyFromAction(n, options)
	}
	query, err := sc.queryAction(st, copySource(n), nil)
	if err != nil {
		return nil, err
	}
	if len(query.params) > 0 {
		return nil, errNoParameter(len(query.params))
	}
	return &action{run: func(sc *scope, out pgwire.Output) (string, error) {
		count, err := sc.copyOut(query, options, out)
		return "COPY " + strconv.FormatInt(count, 10), err
	}}, nil
}

// copySource returns the query whose rows a COPY TO sends.
func copySource(n *pg.CopyStmt) *pg.Node {
	if n.Query != nil {
		return n.Query
	}
	names := n.Attlist
	if len(names) == 0 {
		names = []*pg.Node{pg.MakeAStarNode()}
	}
	columns := make([]*pg.Node, len(names))
	for i, name := range names {
		columns[i] = pg.MakeColumnRefNode([]*pg.Node{name}, -1)
	}
	return selectOf(columns, n.Relation)
}

func (sc *scope) copyOut(query *action, options copyformat.Options, out pgwire.Output) (int64, error) {
	w, err := copyformat.NewWriter(options, query.columns, &sc.Env.Locale)
	if err != nil {
		return 0, err
	}
	stream, err := out.CopyOut(len(query.columns), options.Format == copyformat.Binary)
	if err != nil {
		return 0, err
	}
	if err := w.Start(stream); err != nil {
		return 0, err
	}
	count, err := sc.drain(query.query, nil, w.Row)
	if err != nil {
		return 0, err
	}
	return count, w.Finish()
}
