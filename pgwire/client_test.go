package pgwire

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	pg "github.com/jackc/pgproto3/v2"
	"github.com/stretchr/testify/require"
)

// patience is how long a test waits for what must happen.
const patience = 20 * time.Second

// serveFake runs a server over a fake database until the test ends, and checks then that no session is left.
func serveFake(t testing.TB, s *Server) (db *fakeDatabase, addr string) {
	db = &fakeDatabase{}
	s.Connect = db.connect
	l, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	served := make(chan error, 1)
	go func() { served <- s.Serve(l) }()
	t.Cleanup(func() {
		now, cancel := context.WithCancel(context.Background())
		cancel()
		s.Shutdown(now)
		require.NoError(t, <-served)
		require.Zero(t, db.open.Load())
		require.Zero(t, s.Stats().Open)
	})
	return db, l.Addr().String()
}

func eventually(t testing.TB, holds func() bool) {
	t.Helper()
	require.Eventually(t, holds, patience, time.Millisecond)
}

// A client speaks through an implementation of the messages that the server does not share.
type client struct {
	t        testing.TB
	socket   net.Conn
	frontend *pg.Frontend
	key      pg.BackendKeyData
}

func dial(t testing.TB, addr string) *client {
	socket, err := net.Dial("tcp", addr)
	require.NoError(t, err)
	t.Cleanup(func() { socket.Close() })
	_ = socket.SetDeadline(time.Now().Add(patience))
	return &client{t: t, socket: socket, frontend: pg.NewFrontend(pg.NewChunkReader(socket), socket)}
}

func startup(pairs ...string) *pg.StartupMessage {
	m := &pg.StartupMessage{ProtocolVersion: protocolVersion, Parameters: map[string]string{"user": "postgres"}}
	for ; len(pairs) > 0; pairs = pairs[2:] {
		m.Parameters[pairs[0]] = pairs[1]
	}
	return m
}

func connect(t testing.TB, addr string) *client {
	c := dial(t, addr)
	require.Contains(t, c.send(startup()).until("Z"), "Z:I")
	return c
}

// An encoder is a message of a client.
type encoder interface {
	Encode([]byte) ([]byte, error)
}

// raw is bytes to send as they are.
type raw string

func (r raw) Encode(dst []byte) ([]byte, error) { return append(dst, r...), nil }

// framed is a message with any body.
func framed(kind, body string) raw {
	return raw(string(binary.BigEndian.AppendUint32([]byte(kind), uint32(len(body)+4))) + body)
}

func query(text string) encoder { return &pg.Query{String: text} }

func encodeAll(t testing.TB, messages ...encoder) (b []byte) {
	for _, m := range messages {
		var err error
		b, err = m.Encode(b)
		require.NoError(t, err)
	}
	return b
}

func (c *client) send(messages ...encoder) *client {
	_, err := c.socket.Write(encodeAll(c.t, messages...))
	require.NoError(c.t, err)
	return c
}

// receive returns a word for the next message, or EOF.
func (c *client) receive() string {
	m, err := c.frontend.Receive()
	if require.False(c.t, errors.Is(err, os.ErrDeadlineExceeded), "no answer"); err != nil {
		return "EOF"
	}
	switch m := m.(type) {
	case *pg.ErrorResponse:
		return m.Severity + ":" + m.Code
	case *pg.NoticeResponse:
		return m.Severity + ":" + m.Code
	case *pg.ReadyForQuery:
		return "Z:" + string(m.TxStatus)
	case *pg.CommandComplete:
		return "C:" + strings.ReplaceAll(string(m.CommandTag), " ", "_")
	case *pg.ParameterStatus:
		return "S:" + m.Name + "=" + m.Value
	case *pg.ParameterDescription:
		return strings.ReplaceAll(fmt.Sprint("t:", m.ParameterOIDs), " ", ",")
	case *pg.CopyData:
		return fmt.Sprintf("d:%q", m.Data)
	case *pg.BackendKeyData:
		c.key = *m
	case *pg.RowDescription:
		word := "T"
		for _, f := range m.Fields {
			word += fmt.Sprintf(":%s/%d/%d/%d/%d", f.Name, f.DataTypeOID, f.DataTypeSize, f.TypeModifier, f.Format)
		}
		return word
	case *pg.DataRow:
		word := "D"
		for _, v := range m.Values {
			if v == nil {
				word += ":NULL"
			} else {
				word += fmt.Sprintf(":%q", v)
			}
		}
		return word
	}
	b, err := m.Encode(nil)
	require.NoError(c.t, err)
	return string(b[:1])
}

// until returns the messages up to one whose word starts with prefix, or to the end.
func (c *client) until(prefix string) string {
	word := c.receive()
	if word == "EOF" || strings.HasPrefix(word, prefix) {
		return word
	}
	return word + " " + c.until(prefix)
}

// expect requires the next messages to be these words.
func (c *client) expect(words string) {
	c.t.Helper()
	var got []string
	for _, want := range strings.Fields(words) {
		if got = append(got, c.receive()); got[len(got)-1] != want {
			break
		}
	}
	require.Equal(c.t, words, strings.Join(got, " "))
}
