package pgwire

import (
	"bufio"
	"bytes"
	"encoding/binary"

	"github.com/jpathpg/jpathpg/internal/memory"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

const (
	readBufferSize = 16 << 10
	// maxSmallMessage bounds the messages that carry no SQL and no data, and all
	// that a client sends before it is authenticated. It is PostgreSQL's figure.
	maxSmallMessage = 10000
)

// A reader cuts a client's bytes into messages. Its errors are FATAL, since the
// next message cannot be found after one.
type reader struct {
	src     *bufio.Reader
	maxSize int
	unread  int // what is left of the current message
}

// next skips the rest of the current message and returns the type of the next.
func (r *reader) next() (byte, error) {
	if _, err := r.src.Discard(r.unread); err != nil {
		return 0, errClientGone
	}
	r.unread = 0
	kind, err := r.src.ReadByte()
	if err != nil {
		return 0, errClientGone
	}
	switch kind {
	case 'Q', 'P', 'B', 'F', 'd':
		return kind, r.length(r.maxSize)
	case 'C', 'D', 'E', 'H', 'S', 'X', 'c', 'f', 'p':
		return kind, r.length(maxSmallMessage)
	}
	return 0, errMessageType(kind)
}

func errMessageType(kind byte) error {
	return fatalf(pgtypes.ProtocolViolation, "invalid frontend message type %d", kind)
}

// length reads the length of a message, which counts itself.
func (r *reader) length(limit int) error {
	b, err := r.src.Peek(4)
	if err != nil {
		return errClientGone
	}
	n := int(int32(binary.BigEndian.Uint32(b)))
	if n < 4 || n > limit {
		return fatalf(pgtypes.ProtocolViolation, "invalid message length").WithDetail("The message claims %d bytes, and the limit is %d.", uint32(n), limit)
	}
	_, _ = r.src.Discard(4)
	r.unread = n - 4
	return nil
}

// body reads the current message. It is valid until the next read.
func (r *reader) body() (message, error) {
	if n := r.unread; n <= r.src.Size() {
		b, err := r.src.Peek(n)
		if err != nil {
			return message{}, errClientGone
		}
		_, _ = r.src.Discard(n)
		r.unread = 0
		return message{rest: b}, nil
	}
	// Memory is taken as the bytes arrive, not on the client's word.
	var b []byte
	for r.unread > 0 {
		var err error
		if b, err = memory.TryGrow(b, min(r.unread, max(len(b), readBufferSize))); err != nil {
			return message{err: err}, nil
		}
		n, err := r.Read(b[len(b):cap(b)])
		if err != nil {
			return message{}, err
		}
		b = b[:len(b)+n]
	}
	return message{rest: b}, nil
}

// Read reads from what is left of the current message.
func (r *reader) Read(p []byte) (int, error) {
	n, err := r.src.Read(p[:min(len(p), r.unread)])
	r.unread -= n
	if err != nil && n == 0 {
		return 0, errClientGone
	}
	return n, nil
}

// A message is a body being decoded. After its first error it yields zero values.
type message struct {
	rest []byte
	err  error
}

func (m *message) fail(err error) {
	if m.err == nil {
		m.rest, m.err = nil, err
	}
}

func violationf(format string, args ...any) error {
	return pgtypes.Errorf(pgtypes.ProtocolViolation, format, args...)
}

func (m *message) bytes(n int) []byte {
	if n < 0 || n > len(m.rest) {
		m.fail(violationf("insufficient data left in message"))
		return nil
	}
	b := m.rest[:n:n]
	m.rest = m.rest[n:]
	return b
}

// uint reads an unsigned integer of size bytes.
func (m *message) uint(size int) (n uint32) {
	for _, b := range m.bytes(size) {
		n = n<<8 | uint32(b)
	}
	return n
}

func (m *message) count() int   { return int(m.uint(2)) }
func (m *message) int32() int32 { return int32(m.uint(4)) }

func (m *message) string() string {
	b, rest, ok := bytes.Cut(m.rest, []byte{0})
	if !ok {
		m.fail(violationf("invalid string in message"))
		return ""
	}
	m.rest = rest
	s := pgtypes.Own(keep(b))
	if err := pgtypes.CheckUTF8(s); err != nil {
		m.fail(err)
		return ""
	}
	return s
}

// keep returns a part of a message such that it outlasts the next read. A long one does already.
func keep(part []byte) []byte {
	if len(part) > readBufferSize {
		return part
	}
	return bytes.Clone(part)
}

func (m *message) formats() Formats {
	codes := message{rest: m.bytes(2 * m.count())}
	formats := make(Formats, len(codes.rest)/2)
	for i := range formats {
		code := int16(codes.uint(2))
		if code != 0 && code != 1 {
			m.fail(pgtypes.Errorf(pgtypes.InvalidParameterValue, "unsupported format code: %d", code))
		}
		formats[i] = code == 1
	}
	return formats
}

// end returns the first error, which may be that bytes are left.
func (m *message) end() error {
	if len(m.rest) > 0 {
		m.fail(violationf("invalid message format"))
	}
	return m.err
}
