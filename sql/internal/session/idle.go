package session

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/jpathpg/jpathpg/sql/internal/objects"
)

const (
	// idleAfter is how long no statement must have run before a server works ahead.
	idleAfter = 2 * time.Second
	// maxIdlePause is the longest that it then waits between looks for more such work.
	maxIdlePause = time.Minute
)

// idleWork lets statements interrupt what a server does while it has none.
type idleWork struct {
	stirred atomic.Bool
	cancel  atomic.Pointer[context.CancelFunc]
}

// stir is called whenever a statement starts or ends.
func (w *idleWork) stir() {
	if !w.stirred.Load() {
		w.stirred.Store(true)
	}
	if cancel := w.cancel.Load(); cancel != nil {
		(*cancel)()
	}
}

// buildColumnsWhenIdle builds the likely columns on one thread. It leaves buckets alone, where reading has a price.
func (db *Server) buildColumnsWhenIdle() {
	pause, due := idleAfter, time.Now()
	for ticks := time.Tick(idleAfter); ; {
		select {
		case <-db.Life.Done():
			return
		case <-ticks:
		}
		if db.idle.stirred.Swap(false) || db.isBusy() {
			pause, due = idleAfter, time.Now()
			continue
		} else if time.Now().Before(due) {
			continue
		}
		ctx, cancel := context.WithCancel(db.Life)
		db.idle.cancel.Store(&cancel)
		if !db.idle.stirred.Load() {
			err := db.BuildColumns(ctx, 1, func(o *objects.Object) bool { return o.Files == nil || !o.Files.Remote() })
			if err != nil && ctx.Err() == nil {
				db.Config.Logger.Debug("cannot build columns ahead", "error", err) // a query that needs them reports why
			}
		}
		db.idle.cancel.Store(nil)
		cancel()
		pause = min(pause+pause/2, maxIdlePause)
		due = time.Now().Add(pause - idleAfter)
	}
}

func (db *Server) isBusy() bool {
	for _, s := range db.allSessions() {
		s.mu.Lock()
		active := s.activity.state == "active"
		s.mu.Unlock()
		if active {
			return true
		}
	}
	return false
}
