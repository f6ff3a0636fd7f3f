package crashfs

import (
	"fmt"
	"math/rand/v2"
	"syscall"
)

// A Crash is what one crash has left.
type Crash struct {
	*FS
	Name string
}

// chances are those with which unsynced writes outlast the crashes that are tried at each point.
var chances = []float64{0, 1, 0.5, 0.5}

// Crashes returns some ways in which a crash may end now, between the operations of any work in the background.
func (f *FS) Crashes(when string, rng *rand.Rand) []Crash {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.crashes(when, rng)
}

func (f *FS) crashes(when string, rng *rand.Rand) (crashes []Crash) {
	for _, chance := range chances {
		crashes = append(crashes, Crash{f.Crash(chance, rng), fmt.Sprintf("a crash %s that keeps %.0f%% of what is not synced", when, 100*chance)})
	}
	return crashes
}

// CrashesDuring runs work, and returns the crashes before each of its operations that changes anything.
func (f *FS) CrashesDuring(rng *rand.Rand, work func()) (crashes []Crash) {
	step := 0
	f.Before(func(op, path string) error {
		if step++; op != "stat" && op != "read" && op != "list" && op != "open" {
			crashes = append(crashes, f.crashes(fmt.Sprintf("before step %d (%s %s)", step, op, path), rng)...)
		}
		return nil
	})
	work()
	f.Before(nil)
	return crashes
}

// FailDuring runs work with its nth operation failing as on a full disk, and if that lasts, all later
// ones too. It names that operation, or returns "" if the work had fewer.
func (f *FS) FailDuring(n int, lasts bool, work func()) (failed string) {
	f.Before(func(op, path string) error {
		if n--; n == -1 {
			failed = op + " " + path
		}
		if n == -1 || n < 0 && lasts {
			return syscall.ENOSPC
		}
		return nil
	})
	work()
	f.Before(nil)
	return failed
}
