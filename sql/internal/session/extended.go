package session

import (
	"context"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/pgwire"
)

// Prepare implements pgwire.Session.
func (s *session) Prepare(ctx context.Context, name, text string, params []*pgtypes.Type) error {
	if name == "" {
		s.CloseStatement("")
	}
	return s.step(ctx, text, false, func(ctx context.Context) error {
		statements, err := s.db.parsed.parse(ctx, s.db.engine.Budget(), text)
		switch {
		case err != nil:
			return err
		case len(statements) > 1:
			return pgtypes.Errorf(pgtypes.SyntaxError, "cannot insert multiple commands into a prepared statement")
		case len(statements) == 0:
			statements = []*statement{{text: text}}
		}
		return s.newScope(ctx).prepare(name, statements[0], params, false)
	})
}

// Statement implements pgwire.Session.
func (s *session) Statement(_ context.Context, name string) (pgwire.Description, error) {
	s.begin()
	p, err := s.findStatement(name)
	if err != nil {
		return pgwire.Description{}, err
	}
	if s.tx.failed && p.columns != nil {
		return pgwire.Description{}, errFailedTransaction
	}
	if fetch := p.node.GetFetchStmt(); fetch != nil { // whose columns are those of the cursor that has the name now
		return pgwire.Description{Params: p.params, Columns: s.fetchAction(fetch).columns}, nil
	}
	return pgwire.Description{Params: p.params, Columns: p.columns}, nil
}

// Bind implements pgwire.Session.
func (s *session) Bind(ctx context.Context, b pgwire.Binding) error {
	p, err := s.findStatement(b.Statement)
	if err != nil {
		return err
	}
	if b.Portal == "" {
		s.ClosePortal("")
	}
	return s.step(ctx, p.text, false, func(ctx context.Context) error {
		if s.tx.failed && p.node == nil { // though it can be prepared
			return errFailedTransaction
		}
		a, err := s.newScope(ctx).reanalyze(p)
		if err != nil {
			return err
		}
		portal := s.newPortal(b.Portal, p.statement, a, b.Params, b.Formats)
		if a.open != nil && p.node.GetSelectStmt() != nil { // as in PostgreSQL, all else takes its snapshot at Execute
			portal.frozen = new(s.tx.data.View())
		}
		return s.addPortal(portal)
	})
}

// Portal implements pgwire.Session.
func (s *session) Portal(_ context.Context, name string) ([]pgtypes.Field, pgwire.Formats, error) {
	s.begin()
	p, err := s.findPortal("portal", name)
	if err != nil {
		return nil, nil, err
	}
	return p.action.columns, p.formats, nil
}

// Execute implements pgwire.Session.
func (s *session) Execute(ctx context.Context, name string, limit int64, out pgwire.Output) (suspended bool, err error) {
	s.begin()
	p, err := s.findPortal("portal", name)
	if err != nil || p.statement.node == nil {
		return false, err
	}
	var tag string
	err = s.step(ctx, p.statement.text, true, func(ctx context.Context) (err error) {
		tag, suspended, err = p.execute(ctx, limit, out)
		return err
	})
	if err != nil || suspended {
		return suspended, err
	}
	return false, out.Complete(tag)
}

// CloseStatement implements pgwire.Session.
func (s *session) CloseStatement(name string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if p := s.statements[name]; p != nil {
		delete(s.statements, name)
		s.prepared -= p.held
		s.db.engine.Budget().Charge(-p.held)
	}
}

// ClosePortal implements pgwire.Session.
func (s *session) ClosePortal(name string) {
	if p := s.portals[name]; p != nil {
		s.mu.Lock()
		delete(s.portals, name)
		s.mu.Unlock()
		p.Close()
	}
}

// Sync implements pgwire.Session.
func (s *session) Sync(ctx context.Context) error {
	if s.tx == nil || s.tx.block {
		return nil
	}
	return s.commit(ctx)
}
