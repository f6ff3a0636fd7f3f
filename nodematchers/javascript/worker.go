package javascript

import (
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/dop251/goja"

	"github.com/jpathpg/jpathpg/nodematchers"
)

const (
	// maxRealms bounds the matchers that a worker keeps compiled.
	maxRealms = 16
	// watchInterval is how often a busy worker looks at its memory and for its parent.
	watchInterval = 5 * time.Millisecond
	// ballastBytes makes the collector wait for that much garbage, where the heap
	// of a worker is otherwise so small that it would run all the time.
	ballastBytes = 8 << 20
)

// ServeIfWorker does the work of a Pool's worker and exits, if this process was
// started as one. Otherwise it returns at once. Call it at the start of main, and
// of TestMain.
func ServeIfWorker() {
	if len(os.Args) != 3 || os.Args[1] != workerFlag {
		return
	}
	memory, err := strconv.ParseInt(os.Args[2], 10, 64)
	if err == nil {
		err = serve(memory)
	}
	if !errors.Is(err, io.EOF) {
		quit(err.Error())
	}
	os.Exit(0)
}

func quit(reason string) {
	fmt.Fprintln(os.Stderr, reason)
	os.Exit(1)
}

type worker struct {
	memory int64
	parent int
	realms map[code]*realm
	busy   atomic.Bool
}

func serve(memory int64) error {
	time.Local = time.UTC
	runtime.GOMAXPROCS(2) // the script, and the watch on it
	debug.SetTraceback("none")
	debug.SetMemoryLimit(memory / 4 * 3)
	debug.SetMaxStack(int(memory / 4))
	if err := confine(memory); err != nil {
		return err
	}
	ballast := make([]byte, min(ballastBytes, memory/32))
	defer runtime.KeepAlive(ballast)

	w := &worker{memory: memory, parent: os.Getppid(), realms: map[code]*realm{}}
	wake := make(chan struct{}, 1)
	go w.watch(wake)
	in, out := gob.NewDecoder(os.Stdin), gob.NewEncoder(os.Stdout)
	for answer := (reply{}); ; {
		if err := out.Encode(answer); err != nil {
			return err
		}
		var req request
		if err := in.Decode(&req); err != nil {
			return err
		}
		w.busy.Store(true)
		select {
		case wake <- struct{}{}:
		default:
		}
		answer = w.answer(req)
		answer.Spent = w.checkMemory() > memory/2
		w.busy.Store(false)
	}
}

// watch ends a busy worker that passes its cap or is orphaned. An idle one sees its input close.
func (w *worker) watch(wake <-chan struct{}) {
	for range wake {
		for time.Sleep(watchInterval); w.busy.Load(); time.Sleep(watchInterval) {
			if w.checkMemory(); os.Getppid() != w.parent {
				quit("the server is gone")
			}
		}
	}
}

// checkMemory returns the memory that the worker holds, or exits if that is too much.
func (w *worker) checkMemory() int64 {
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	held := int64(samples[0].Value.Uint64() - samples[1].Value.Uint64())
	if held > w.memory {
		quit(outOfMemory)
	}
	return held
}

func (w *worker) answer(req request) (answer reply) {
	start := time.Now()
	r, err := w.realm(req.Code)
	if overflowed(err) {
		return reply{Overflow: true}
	} else if err != nil {
		return reply{Invalid: abridge(err.Error(), 300)}
	}
	var label nodematchers.Label
	args := make([]goja.Value, 1)
	for rest := req.Args; len(rest) > 0; {
		label, rest = rest.next()
		args = append(args, r.value(label))
	}
	before := time.Since(start)
	for rest := req.Labels; len(rest) > 0; {
		label, rest = rest.next()
		args[0] = r.value(label)
		verdict, err := r.call(args)
		if overflowed(err) {
			delete(w.realms, req.Code)
			return reply{Overflow: true}
		} else if err != nil && answer.Thrown == "" {
			answer.Thrown = fmt.Sprintf("%v, for the label %s", r.explain(err), abridge(nodematchers.Equal(label).String(), 60))
		}
		after := time.Since(start)
		if after-before > req.Timeout {
			return reply{Late: true}
		}
		if answer.Verdicts, before = append(answer.Verdicts, verdict), after; after > slice {
			break
		}
	}
	return answer
}

func (w *worker) realm(c code) (*realm, error) {
	if r := w.realms[c]; r != nil {
		return r, nil
	}
	r, err := newRealm(c)
	if err != nil {
		return nil, err
	}
	for other := range w.realms {
		if len(w.realms) >= maxRealms {
			delete(w.realms, other)
		}
	}
	w.realms[c] = r
	return r, nil
}
