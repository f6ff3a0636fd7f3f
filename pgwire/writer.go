package pgwire

import (
	"cmp"
	"encoding/binary"
	"io"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/jpathpg/jpathpg/internal/memory"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

const (
	// A turn's first write is small, so that its first rows arrive early. Each
	// is then twice the last, up to a size at which system calls no longer count.
	firstWriteSize = 8 << 10
	lastWriteSize  = 128 << 10
	// maxOutMessage is the largest message that PostgreSQL sends, and so that clients expect.
	maxOutMessage = 1<<30 - 1
)

// A writer gathers messages and sends them. It is safe for concurrent use. Once
// a write has failed it drops what it is given, and the connection is ended, so
// only those who would go on making messages need look at its errors.
type writer struct {
	lost func() // called when a write fails

	mu        sync.Mutex
	dst       io.Writer
	buf       []byte   // whole messages only
	splices   []splice // of the message that is being made
	writeSize int
	err       error

	parameters []parameter
	changed    bool
}

// A splice is a long part of a message, which is sent from where it lies.
type splice struct {
	at   int // in the buffer
	data []byte
}

// append is append for the body of a message. It does not copy long data, which must stay until send returns.
func (w *writer) append(b, data []byte) []byte {
	if len(data) < lastWriteSize {
		return memory.Append(b, data...)
	}
	w.splices = append(w.splices, splice{len(b), data})
	return b
}

// A parameter is a setting that the client is kept informed of.
type parameter struct {
	name, value string
	told        *string
}

// send adds a message whose body is made by appending. A panic in body leaves nothing behind.
func (w *writer) send(kind byte, body func([]byte) []byte) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.sendLocked(kind, body)
}

func (w *writer) sendLocked(kind byte, body func([]byte) []byte) error {
	b := append(w.buf, kind, 0, 0, 0, 0)
	if body != nil {
		defer func() { w.splices = nil }()
		b = body(b)
	}
	size := len(b) - len(w.buf) - 1
	for _, s := range w.splices {
		size += len(s.data)
	}
	if size > maxOutMessage {
		return pgtypes.Errorf(pgtypes.ProgramLimitExceeded, "a row of %d bytes is too large to send", size)
	}
	binary.BigEndian.PutUint32(b[len(w.buf)+1:], uint32(size))
	w.buf = b
	if limit := max(w.writeSize, firstWriteSize); len(b) >= limit || w.splices != nil {
		w.writeSize = min(2*limit, lastWriteSize)
		w.flushLocked()
	}
	return w.err
}

func (w *writer) flush() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.flushLocked()
	return w.err
}

func (w *writer) flushLocked() {
	sent := 0
	for _, s := range w.splices {
		w.write(w.buf[sent:s.at])
		w.write(s.data)
		sent = s.at
	}
	w.write(w.buf[sent:])
	w.buf = w.buf[:0]
}

func (w *writer) write(p []byte) {
	if len(p) > 0 && w.err == nil {
		if _, err := w.dst.Write(p); err != nil {
			w.err = errClientGone
			w.lost()
		}
	}
}

// flushInBackground sends what has been gathered, unless the writer is in use.
func (w *writer) flushInBackground() {
	if !w.mu.TryLock() {
		return
	}
	if len(w.buf) == 0 {
		w.mu.Unlock()
		return
	}
	go func() {
		defer w.mu.Unlock()
		w.flushLocked()
	}()
}

func (w *writer) readyForQuery(status TxStatus) {
	w.mu.Lock()
	defer w.mu.Unlock()
	_ = w.sendLocked('Z', func(b []byte) []byte { return append(b, byte(status)) })
	w.flushLocked()
	w.writeSize = firstWriteSize
	if cap(w.buf) > 2*lastWriteSize {
		w.buf = nil
	}
}

func (w *writer) setParameter(name, value string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	i := slices.IndexFunc(w.parameters, func(p parameter) bool { return p.name == name })
	if i < 0 {
		i, w.parameters = len(w.parameters), append(w.parameters, parameter{name: name})
	}
	w.parameters[i].value, w.changed = value, true
}

func (w *writer) parameterChanges() {
	w.mu.Lock()
	defer w.mu.Unlock()
	if !w.changed {
		return
	}
	w.changed = false
	for i, p := range w.parameters {
		if p.told == nil || *p.told != p.value {
			w.parameters[i].told = &p.value
			_ = w.sendLocked('S', func(b []byte) []byte { return appendString(appendString(b, p.name), p.value) })
		}
	}
}

func (w *writer) authentication(step int, data string) {
	_ = w.send('R', func(b []byte) []byte { return append(appendInt32(b, step), data...) })
}

func (w *writer) backendKey(pid int32, secret []byte) {
	_ = w.send('K', func(b []byte) []byte { return append(appendInt32(b, pid), secret...) })
}

// report sends an ErrorResponse or a NoticeResponse.
func (w *writer) report(kind byte, e *pgtypes.Error) {
	_ = w.send(kind, func(b []byte) []byte {
		field := func(code byte, value string) {
			if value != "" {
				b = appendString(append(b, code), value)
			}
		}
		field('S', cmp.Or(e.Severity, "ERROR"))
		field('V', cmp.Or(e.Severity, "ERROR"))
		field('C', e.Code)
		b = appendString(append(b, 'M'), e.Message)
		field('D', e.Detail)
		field('H', e.Hint)
		if e.Position > 0 {
			field('P', strconv.Itoa(e.Position))
		}
		field('W', e.Where)
		return append(b, 0)
	})
}

func (w *writer) parameterDescription(params []*pgtypes.Type) {
	_ = w.send('t', func(b []byte) []byte {
		b = appendInt16(b, len(params))
		for _, t := range params {
			b = appendInt32(b, t.OID)
		}
		return b
	})
}

// rowDescription describes rows, or says that there are none if columns is nil.
func (w *writer) rowDescription(columns []pgtypes.Field, formats Formats) error {
	if columns == nil {
		return w.send('n', nil)
	}
	return w.send('T', func(b []byte) []byte {
		b = appendInt16(b, len(columns))
		for i, column := range columns {
			b = appendString(b, column.Name)
			b = appendInt16(appendInt32(b, column.Origin.Relation), int(column.Origin.Number))
			b = appendInt32(b, column.Type.OID)
			b = appendInt16(b, int(column.Type.Size))
			b = appendInt32(b, column.Mod)
			b = appendInt16(b, formatCode(formats.binary(i)))
		}
		return b
	})
}

func formatCode(binary bool) int {
	if binary {
		return 1
	}
	return 0
}

func appendInt16(b []byte, n int) []byte { return binary.BigEndian.AppendUint16(b, uint16(n)) }

func appendInt32[N int | int32 | uint32](b []byte, n N) []byte {
	return binary.BigEndian.AppendUint32(b, uint32(n))
}

// appendString appends s and its terminator. A message may quote bad input, which must not break the framing.
func appendString(b []byte, s string) []byte {
	return append(append(b, strings.ReplaceAll(strings.ToValidUTF8(s, "\uFFFD"), "\x00", "\uFFFD")...), 0)
}
