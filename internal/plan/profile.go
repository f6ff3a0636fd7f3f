package plan

import (
	"time"

	"github.com/jpathpg/jpathpg/internal/table"
)

// A Profile is what one run measured of each node that it started.
type Profile map[Node]*Measure

// A Measure is a node's work, summed over its runs.
type Measure struct {
	Rows, Loops int64
	Time        time.Duration
	Scan        table.Stats
	Spilled     bool // the node outgrew its memory
}
