package javascript

import (
	"encoding/binary"
	"time"

	"github.com/jpathpg/jpathpg/nodematchers"
)

// A worker is started with the arguments workerFlag and its memory cap in bytes.
// It sends an empty reply when it is ready, and then one for each request. Both
// are gobs, on its standard input and output.
const workerFlag = "--javascript-worker"

// A request asks for verdicts. With no labels, it asks only whether the code compiles.
type request struct {
	Code         code
	Args, Labels packed
	Timeout      time.Duration // for one call
}

// slice is the time after which a worker starts no further call of a request. So
// its parent can time a call from outside, and no batch holds a worker for long.
const slice = 20 * time.Millisecond

type reply struct {
	Verdicts []bool // on the first labels, at least one
	Thrown   string // the first exception, and the label that led to it
	Invalid  string // why the code is no matcher
	Late     bool   // a call ended, but after its time-out
	Overflow bool   // the JavaScript stack is exhausted
	Spent    bool   // the worker holds too much memory to be used again
}

// outOfMemory is what a worker that passes its cap writes before it exits. Go's
// runtime has the same words for its own failures.
const outOfMemory = "out of memory"

// packed is a list of labels, each as its type, its length and its text.
type packed []byte

func (p packed) append(l nodematchers.Label) packed {
	return append(binary.AppendUvarint(append(p, byte(l.Kind)), uint64(len(l.Text))), l.Text...)
}

// next returns the first label, and the list of the others.
func (p packed) next() (nodematchers.Label, packed) {
	length, size := binary.Uvarint(p[1:])
	text := p[1+size:]
	return nodematchers.Label{Kind: nodematchers.Type(p[0]), Text: text[:length]}, text[length:]
}
