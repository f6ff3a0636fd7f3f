package pgwire

import (
	"context"
	"encoding/binary"
	"io"

	"github.com/jpathpg/jpathpg/internal/memory"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// results is the Output of a connection.
type results struct {
	conn      *conn
	simple    bool // a simple query describes its rows unasked
	completed bool

	columns []pgtypes.Field
	formats Formats
	locale  *pgtypes.Locale

	copyingOut bool
	copyingIn  *copyReader
	// broken is a failure to read COPY's data. It ends the connection whatever the session makes of it.
	broken error
}

func (r *results) begin(simple bool) { *r = results{conn: r.conn, simple: simple} }

// end follows a call that succeeded.
func (r *results) end() error {
	if !r.completed {
		return r.conn.out.send('I', nil)
	}
	return nil
}

func (r *results) Columns(columns []pgtypes.Field, formats Formats) error {
	r.columns, r.formats, r.locale = columns, formats, r.conn.session.Locale()
	if !r.simple {
		return nil
	}
	if columns == nil {
		columns = []pgtypes.Field{}
	}
	return r.conn.out.rowDescription(columns, formats)
}

func (r *results) Row(values []pgtypes.Value) error {
	return r.conn.out.send('D', func(b []byte) []byte {
		b = appendInt16(b, len(r.columns))
		for i := range r.columns {
			b = appendInt32(b, -1)
			if values[i].IsNull() {
				continue
			}
			t, v, binaryFormat, start := r.columns[i].Type, values[i], r.formats.binary(i), len(b)
			var long []byte
			if bulk := v.Bulk(); bulk >= lastWriteSize && endsVerbatim(t, binaryFormat) {
				v, long = pgtypes.NewText(""), v.Bytes()
			} else if bulk >= readBufferSize {
				b = memory.Grow(b, 2*bulk+readBufferSize)
			}
			if binaryFormat {
				b = pgtypes.AppendBinary(b, t, v, r.locale)
			} else {
				b = pgtypes.AppendText(b, t, v, r.locale)
			}
			if len(b) > maxOutMessage+lastWriteSize {
				break // send refuses it
			}
			binary.BigEndian.PutUint32(b[start-4:], uint32(len(b)-start+len(long)))
			if long != nil {
				b = r.conn.out.append(b, long)
			}
		}
		return b
	})
}

// endsVerbatim reports whether a value of a type is sent as an empty one is, and then its bytes.
func endsVerbatim(t *pgtypes.Type, binary bool) bool {
	return t == pgtypes.JSONB || t == pgtypes.JSON || t == pgtypes.Text || t == pgtypes.Varchar || t == pgtypes.Bytea && binary
}

func (r *results) Complete(tag string) error {
	if r.copyingIn != nil {
		if _, err := io.Copy(io.Discard, r.copyingIn); err != nil {
			return err
		}
	}
	if r.copyingOut {
		_ = r.conn.out.send('c', nil)
	}
	r.begin(r.simple)
	r.completed = true
	return r.conn.out.send('C', func(b []byte) []byte { return appendString(b, tag) })
}

func (r *results) CopyOut(columns int, binary bool) (io.Writer, error) {
	r.copyingOut = true
	return copyWriter{&r.conn.out}, r.copyResponse('H', columns, binary)
}

func (r *results) CopyIn(columns int, binary bool) (io.Reader, error) {
	r.copyingIn = &copyReader{conn: r.conn}
	_ = r.copyResponse('G', columns, binary)
	return r.copyingIn, r.conn.out.flush()
}

func (r *results) copyResponse(kind byte, columns int, binary bool) error {
	return r.conn.out.send(kind, func(b []byte) []byte {
		b = appendInt16(append(b, byte(formatCode(binary))), columns)
		for range columns {
			b = appendInt16(b, formatCode(binary))
		}
		return b
	})
}

type copyWriter struct{ out *writer }

func (w copyWriter) Write(p []byte) (int, error) {
	if err := w.out.send('d', func(b []byte) []byte { return w.out.append(b, p) }); err != nil {
		return 0, err
	}
	return len(p), nil
}

// A copyReader joins CopyData messages into one stream, without holding any whole.
type copyReader struct {
	conn *conn
	err  error
}

func (r *copyReader) Read(p []byte) (n int, _ error) {
	if r.err != nil {
		return 0, r.err
	}
	n, r.err = r.read(p)
	if r.err != nil && pgtypes.AsError(r.err).Severity == "FATAL" {
		r.conn.results.broken = r.err
	}
	return n, r.err
}

func (r *copyReader) read(p []byte) (int, error) {
	c := r.conn
	for c.in.unread == 0 {
		kind, err := c.in.next()
		if err != nil {
			return 0, err
		}
		if kind == 'd' {
			continue
		}
		m, err := c.in.body()
		if err != nil {
			return 0, err
		}
		switch kind {
		case 'H', 'S': // sent by clients that do not know that their statement is a COPY
		case 'c':
			return 0, io.EOF
		case 'f':
			return 0, pgtypes.Errorf(pgtypes.QueryCanceled, "COPY from stdin failed: %s", m.string())
		default:
			return 0, fatalf(pgtypes.ProtocolViolation, "unexpected message type 0x%02X during COPY from stdin", kind)
		}
	}
	if c.ctx.Err() != nil {
		return 0, context.Cause(c.ctx)
	}
	return c.in.Read(p)
}
