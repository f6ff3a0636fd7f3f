package session

import (
	"context"

	"github.com/jpathpg/jpathpg/internal/memory"
)

// stoppable returns the context of a step, which stopAll can end, and the function to call after the step.
func (s *session) stoppable(ctx context.Context) (context.Context, func()) {
	ctx, stop := context.WithCancelCause(ctx)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stop = stop
	return ctx, func() { stop(nil) }
}

// stopAll fails the statements that are running, when memory has run out and none can be blamed.
func (db *Server) stopAll(reason *memory.Error) {
	db.Config.Logger.Warn("stopping the running statements", "reason", reason.Detail())
	for _, s := range db.allSessions() {
		s.mu.Lock()
		if s.stop != nil {
			s.stop(reason)
		}
		s.mu.Unlock()
	}
}

// catching makes an error of a value that the work could not afford.
func catching(ctx context.Context, work func(context.Context) error) (err error) {
	defer memory.Catch(&err)
	return work(ctx)
}

// hold charges the memory of a prepared statement. A session's first few need no room, so
// that a client can go on with its small queries while the budget is full.
func (sc *scope) hold(size int64) error {
	if sc.prepared+size < memory.Small {
		sc.Env.Memory.Charge(size)
	} else if err := sc.Env.Memory.Hold(sc.Context(), size, "a prepared statement"); err != nil {
		return err
	}
	sc.prepared += size
	return nil
}

func (s *session) dropStatements(which func(name string) bool) {
	for name := range s.statements {
		if which(name) {
			s.CloseStatement(name)
		}
	}
}
