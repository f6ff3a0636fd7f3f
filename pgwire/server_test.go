package pgwire

import (
	"context"
	"fmt"
	"io"
	"net"
	"testing"
	"time"

	pg "github.com/jackc/pgproto3/v2"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

func (c *client) requestCancel(addr string, secret uint32) {
	dial(c.t, addr).send(&pg.CancelRequest{ProcessID: c.key.ProcessID, SecretKey: secret}).expect("EOF")
}

func TestCancel(t *testing.T) {
	db, addr := serveFake(t, &Server{MaxConnections: 1})
	c := connect(t, addr)
	c.requestCancel(addr, c.key.SecretKey) // while idle, so it is forgotten
	c.send(query(sleepQuery)).expect("T:n/23/4/-1/0")
	c.requestCancel(addr, c.key.SecretKey+1)
	_ = c.socket.SetReadDeadline(time.Now().Add(3 * watchInterval))
	_, err := c.socket.Read(make([]byte, 1))
	require.Error(t, err, "the query must still run")
	_ = c.socket.SetReadDeadline(time.Now().Add(patience))
	c.requestCancel(addr, c.key.SecretKey)
	c.expect("ERROR:57014 Z:I")

	c.send(query("begin"), query(sleepQuery)).expect("C:BEGIN Z:T T:n/23/4/-1/0")
	db.last.Load().Client.Terminate()
	c.expect("FATAL:57P01 EOF")
}

func TestRowsOfASlowQueryArriveEarly(t *testing.T) {
	_, addr := serveFake(t, &Server{})
	connect(t, addr).send(query("select a row and sleep")).expect(`T:n/23/4/-1/0 D:"1"`)
}

func TestVanishedClientFreesItsSession(t *testing.T) {
	db, addr := serveFake(t, &Server{})
	for _, text := range []string{"begin", sleepQuery, "stream", "copy t from stdin"} {
		c := connect(t, addr).send(query(text))
		c.receive()
		c.send(&pg.Flush{}).socket.Close()
		eventually(t, func() bool { return db.open.Load() == 0 })
	}
}

func TestSlowReaderGetsBackPressure(t *testing.T) {
	db, addr := serveFake(t, &Server{})
	c := connect(t, addr).send(query("stream"))
	stalled := int64(-1)
	eventually(t, func() bool {
		stalled = db.rows.Load()
		time.Sleep(2 * watchInterval)
		return stalled > 0 && db.rows.Load() == stalled
	})
	require.Less(t, stalled*int64(len(wideText.Text())), int64(64<<20))
	_, err := io.CopyN(io.Discard, c.socket, 2*stalled*int64(len(wideText.Text())))
	require.NoError(t, err)
}

func TestConnectionLimit(t *testing.T) {
	s := &Server{MaxConnections: 1}
	_, addr := serveFake(t, s)
	first := connect(t, addr)
	dial(t, addr).send(startup()).expect("R FATAL:53300 EOF")
	first.send(&pg.Terminate{}).expect("EOF")
	connect(t, addr)
	require.Equal(t, Stats{Open: 1, Accepted: 2, Refused: 1}, s.Stats())
}

func TestShutdown(t *testing.T) {
	s := &Server{}
	db, addr := serveFake(t, s)
	idle, finishing, stuck := connect(t, addr), connect(t, addr), connect(t, addr)
	finishing.send(copyIn).expect("G")
	stuck.send(query(sleepQuery)).expect("T:n/23/4/-1/0")

	grace, end := context.WithCancel(t.Context())
	defer end()
	done := make(chan struct{})
	go func() {
		defer close(done)
		s.Shutdown(grace)
	}()
	idle.expect("FATAL:57P01 EOF")
	finishing.send(copyData("1\n"), &pg.CopyDone{}).expect("C:COPY_1 Z:I FATAL:57P01 EOF")
	end()
	stuck.expect("FATAL:57P01 EOF")
	<-done
	require.Zero(t, db.open.Load())
}

// publicListener is on loopback, and claims not to be.
type publicListener struct{ net.Listener }

func (publicListener) Addr() net.Addr { return &net.TCPAddr{IP: net.IPv4zero, Port: 5433} }

func TestNoPasswordMeansLoopbackOnly(t *testing.T) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	require.ErrorContains(t, (&Server{}).Serve(publicListener{l}), "beyond loopback")
}

// FuzzMessages checks that the server reads any input to its end, without a panic.
func FuzzMessages(f *testing.F) {
	for _, conversation := range conversations {
		f.Add(encodeAll(f, conversation.send...))
	}
	_, addr := serveFake(f, &Server{})
	f.Fuzz(func(t *testing.T, input []byte) {
		c := connect(t, addr).send(raw(input))
		_ = c.socket.(*net.TCPConn).CloseWrite()
		for word := ""; word != "EOF"; word = c.receive() {
			require.NotContains(t, word, ":XX000")
		}
	})
}

// BenchmarkRoundTrip sends an empty query, which leaves only the protocol to measure.
func BenchmarkRoundTrip(b *testing.B) {
	_, ours := serveFake(b, &Server{})
	peer := fmt.Sprint("127.0.0.1:", testenv.NewPostgres(b).Port)
	for name, addr := range map[string]string{"pgwire": ours, "postgres": peer} {
		b.Run(name, func(b *testing.B) {
			c := connect(b, addr)
			_ = c.socket.SetDeadline(time.Time{})
			request, answer := encodeAll(b, query("")), make([]byte, len("I....Z....I"))
			b.ReportAllocs()
			for b.Loop() {
				_, _ = c.socket.Write(request)
				if _, err := io.ReadFull(c.socket, answer); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func BenchmarkStream(b *testing.B) {
	_, addr := serveFake(b, &Server{})
	c := connect(b, addr).send(query("stream"))
	_ = c.socket.SetDeadline(time.Time{})
	chunk := make([]byte, 1<<20)
	b.SetBytes(int64(len(chunk)))
	b.ReportAllocs()
	for b.Loop() {
		if _, err := io.ReadFull(c.socket, chunk); err != nil {
			b.Fatal(err)
		}
	}
}
