package duckdb

import (
	"bytes"
	"context"
	"strings"
	"sync"
	"time"
	"unsafe"

	duck "github.com/duckdb/duckdb-go-bindings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A temporary table belongs to its connection, and goes with it.
const (
	tableName = "spilled"
	createSQL = "CREATE TEMPORARY TABLE " + tableName + " (k BLOB, v BLOB)"
	sortSQL   = "SELECT k, v FROM " + tableName + " ORDER BY k"
)

const (
	// flushBytes is how much the appender may buffer, which is outside DuckDB's memory limit.
	flushBytes = 8 << 20
	// interruptInterval is how often an interrupt is repeated: one that comes just before a statement starts is lost.
	interruptInterval = 10 * time.Millisecond
)

// A sorter appends rows to a table, and then streams a query that orders it.
type sorter struct {
	ctx         context.Context
	stopWatcher func() bool
	mu          sync.Mutex // keeps an interrupt from meeting Close
	conn        duck.Connection

	appender     duck.Appender
	input        duck.DataChunk
	keys, values duck.Vector
	filled, room duck.IdxT
	buffered     int

	statement duck.PreparedStatement
	result    *duck.Result // nil before Next
	output    duck.DataChunk
	pending   []blob // the rows of output that are still to give
	lastKey   []byte
	ended     bool
}

func newSorter(ctx context.Context, conn duck.Connection) (*sorter, error) {
	s := &sorter{ctx: ctx, conn: conn, room: duck.VectorSize()}
	s.stopWatcher = context.AfterFunc(ctx, func() {
		for s.interrupt() {
			time.Sleep(interruptInterval)
		}
	})
	if err := s.prepare(); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (s *sorter) interrupt() (open bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if open = s.conn.Ptr != nil; open {
		duck.Interrupt(s.conn)
	}
	return open
}

func (s *sorter) prepare() error {
	var result duck.Result
	defer duck.DestroyResult(&result)
	if duck.Query(s.conn, createSQL, &result) == duck.StateError {
		return s.failure(duck.ResultError(&result))
	}
	if duck.AppenderCreateExt(s.conn, "temp", "main", tableName, &s.appender) == duck.StateError {
		return s.failure(duck.AppenderError(s.appender))
	}
	blobType := duck.CreateLogicalType(duck.TypeBlob)
	defer duck.DestroyLogicalType(&blobType)
	s.input = duck.CreateDataChunk([]duck.LogicalType{blobType, blobType})
	return nil
}

// Add implements engine.Sorter.
func (s *sorter) Add(key, row []byte) error {
	if s.filled == 0 {
		s.keys, s.values = duck.DataChunkGetVector(s.input, 0), duck.DataChunkGetVector(s.input, 1)
	}
	duck.UnsafeVectorAssignStringElementLen(s.keys, s.filled, key)
	duck.UnsafeVectorAssignStringElementLen(s.values, s.filled, row)
	s.filled++
	if s.buffered += len(key) + len(row); s.filled < s.room && s.buffered < flushBytes {
		return nil
	}
	return s.send(s.buffered >= flushBytes)
}

// send hands the filled rows to the appender, and with flush on to the table.
func (s *sorter) send(flush bool) error {
	duck.DataChunkSetSize(s.input, s.filled)
	if duck.AppendDataChunk(s.appender, s.input) == duck.StateError || flush && duck.AppenderFlush(s.appender) == duck.StateError {
		return s.failure(duck.AppenderError(s.appender))
	}
	duck.DataChunkReset(s.input)
	if s.filled = 0; flush {
		s.buffered = 0
	}
	return nil
}

// Next implements engine.Sorter.
func (s *sorter) Next() (row []byte, ok bool, err error) {
	if s.result == nil {
		if err := s.execute(); err != nil {
			return nil, false, err
		}
	}
	for len(s.pending) == 0 {
		if s.ended {
			return nil, false, nil
		}
		if err := s.fetch(); err != nil {
			return nil, false, err
		}
	}
	row, s.pending = s.pending[0].bytes(), s.pending[1:]
	return row, true, nil
}

func (s *sorter) execute() error {
	if err := s.send(true); err != nil {
		return err
	}
	if duck.Prepare(s.conn, sortSQL, &s.statement) == duck.StateError {
		return s.failure(duck.PrepareError(s.statement))
	}
	s.result = new(duck.Result)
	if duck.ExecutePreparedStreaming(s.statement, s.result) == duck.StateError {
		return s.failure(duck.ResultError(s.result))
	}
	return nil
}

func (s *sorter) fetch() error {
	duck.DestroyDataChunk(&s.output)
	if s.output = duck.FetchChunk(*s.result); s.output.Ptr == nil {
		// The end and a failure look alike here, and a failure must not pass for the end.
		if message := duck.ResultError(s.result); message != "" || s.ctx.Err() != nil {
			return s.failure(message)
		}
		s.ended = true
		return nil
	}
	// Groups and joins would be wrong in silence if a row came out of turn.
	last, keys := s.lastKey, s.column(0)
	for i := range keys {
		if bytes.Compare(last, keys[i].bytes()) > 0 {
			return pgtypes.Errorf(pgtypes.InternalError, "DuckDB gave spilled rows out of order")
		}
		last = keys[i].bytes()
	}
	s.lastKey, s.pending = append(s.lastKey[:0], last...), s.column(1)
	return nil
}

func (s *sorter) column(i duck.IdxT) []blob {
	return unsafe.Slice((*blob)(duck.VectorGetData(duck.DataChunkGetVector(s.output, i))), duck.DataChunkGetSize(s.output))
}

// Close implements engine.Sorter.
func (s *sorter) Close() {
	s.stopWatcher()
	s.pending = nil
	duck.DestroyDataChunk(&s.output)
	if s.result != nil {
		duck.DestroyResult(s.result)
	}
	duck.DestroyPrepare(&s.statement)
	duck.DestroyDataChunk(&s.input)
	if s.appender.Ptr != nil {
		duck.AppenderClear(s.appender)
		duck.AppenderDestroy(&s.appender)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	duck.Disconnect(&s.conn)
}

// failure turns a message of DuckDB into the error that the client gets.
func (s *sorter) failure(message string) error {
	if s.ctx.Err() != nil {
		return context.Cause(s.ctx)
	}
	// The lines after the first advise on DuckDB's settings, which users cannot reach.
	cause, _, _ := strings.Cut(message, "\n")
	switch {
	case strings.Contains(message, "max_temp_directory_size"), strings.Contains(message, "No space left"):
		return pgtypes.Errorf(pgtypes.DiskFull, "no space left for spilling to disk").WithDetail("%s", cause)
	case strings.Contains(message, "Out of Memory"), strings.Contains(message, "could not allocate"), strings.Contains(message, "failed to pin"):
		return pgtypes.Errorf(pgtypes.OutOfMemory, "out of memory").WithDetail("%s", cause).WithHint("Narrow the query, or raise --memory-limit.")
	}
	return pgtypes.Errorf(pgtypes.IOError, "could not spill to disk: %s", cause)
}

// A blob is a duckdb_string_t, read in place to spare a call into C for each row.
// Up to inlineBytes follow the length directly.
type blob struct {
	length uint32
	prefix [4]byte
	data   uintptr
}

const inlineBytes = 12

func (b *blob) bytes() []byte {
	if b.length <= inlineBytes {
		return unsafe.Slice(&b.prefix[0], b.length)
	}
	return unsafe.Slice(*(**byte)(unsafe.Pointer(&b.data)), b.length)
}
