// Package session runs statements: it keeps each client's transaction, settings, portals and
// prepared statements, and turns each kind of statement into an action.
package session

import (
	"cmp"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jpathpg/jpathpg/internal/engine"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/settings"
	"github.com/jpathpg/jpathpg/nodematchers/javascript"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
)

// Config sets up a Server. Package sql describes the fields.
type Config struct {
	objects.Config
	Engine          engine.Config
	JavaScript      *javascript.Pool
	JSTimeout       time.Duration
	Settings, Facts map[string]string
	Users           map[string]bool
	Observe         func(Outcome)
}

// An Outcome tells how a statement ended.
type Outcome struct {
	PID      int32
	User     string
	Text     string // as the client sent it, perhaps with other statements
	Duration time.Duration
	Err      *pgtypes.Error // nil on success
}

// A Server is a store of definitions with the sessions on it. It is safe for concurrent use.
type Server struct {
	*objects.Store
	options  Config
	engine   *engine.Engine
	defaults *settings.Values
	started  time.Time
	parsed   parseCache
	idle     idleWork
	sessions sync.Map // by PID
	// transactions is the number of the latest. It starts from the clock, so that none comes twice.
	transactions atomic.Int64
}

// Open checks the settings and opens the store.
func Open(config Config) (_ *Server, err error) {
	db := &Server{options: config, engine: engine.New(config.Engine), started: time.Now()}
	db.transactions.Store(db.started.UnixMicro())
	db.defaults = settings.Defaults(cmp.Or(config.JSTimeout, time.Second))
	for name, text := range config.Facts {
		db.defaults = db.defaults.Fix(name, text)
	}
	if db.defaults, err = withSettings(db.defaults, config.Settings); err != nil {
		return nil, err
	}
	config.Memory = db.engine.Budget()
	config.Memory.OnExhaustion(db.stopAll)
	if db.Store, err = objects.Open(config.Config); err != nil {
		return nil, err
	}
	if config.Own {
		db.Background(db.buildColumnsWhenIdle)
	}
	return db, nil
}
