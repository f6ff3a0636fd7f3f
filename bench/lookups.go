package main

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"os"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"golang.org/x/sync/errgroup"

	"github.com/jpathpg/jpathpg/jpath"
)

const (
	lookupConnections = 8
	// lookupKeys is how many places of the file give a key to look up.
	lookupKeys = 5000
	// checkedLookups is how many of those have their rows compared. The rest must find a row.
	checkedLookups = 50
)

// A lookup is a prepared statement that finds a document, and an argument for each key.
type lookup struct {
	system   system
	dsn, sql string
	args     [][]byte
}

// measureLookups returns the look-ups a second.
func (b *bench) measureLookups(ctx context.Context, s suite, ourDSN, postgresDSN string) (map[system]sample, error) {
	log.Printf("%s: look-ups", s.table)
	values, err := sampleValues(s.file, b.Key)
	if err != nil {
		return nil, err
	}
	if len(values) == 0 {
		log.Printf("no document has a string or number under %q: give --key", b.Key)
		return nil, nil
	}
	var objects, paths [][]byte
	for _, value := range values {
		objects = append(objects, fmt.Appendf(nil, "{%s:%s}", jpath.Quote(b.Key), value))
		paths = append(paths, fmt.Appendf(nil, "/%s/%s", jpath.Quote(b.Key), value))
	}
	head := "select doc from " + s.table + " where "
	lookups := []lookup{{ours, ourDSN, head + "jpath_match(doc, $1)", paths}, {oursSQL, ourDSN, head + "doc @> $1", objects}}
	if postgresDSN != "" {
		lookups = append(lookups, lookup{postgres, postgresDSN, head + "doc @> $1", objects})
	}
	rates, answers := map[system]sample{}, referee{}
	for range b.Rounds {
		for _, l := range lookups {
			rate, err := l.measure(ctx, b.Duration, answers)
			if err != nil {
				return nil, fmt.Errorf("%s: %s: %w", l.system, l.sql, err)
			}
			rates[l.system] = append(rates[l.system], rate)
		}
	}
	return rates, nil
}

func (l lookup) measure(ctx context.Context, duration time.Duration, answers referee) (perSecond float64, err error) {
	conns := make([]*pgconn.PgConn, lookupConnections)
	for i := range conns {
		if conns[i], err = pgconn.Connect(ctx, l.dsn); err != nil {
			return 0, err
		}
		defer conns[i].Close(ctx)
		if _, err := conns[i].Prepare(ctx, "lookup", l.sql, nil); err != nil {
			return 0, err
		}
		for n := range min(checkedLookups, len(l.args)) { // this also warms the connection
			result := conns[i].ExecPrepared(ctx, "lookup", l.args[n:n+1], nil, nil).Read()
			if result.Err != nil {
				return 0, result.Err
			}
			if err := answers.check(fmt.Sprint("look-up ", n), string(l.system), textRows(result.Rows), false); err != nil {
				return 0, err
			}
		}
	}
	var done atomic.Int64
	var group errgroup.Group
	start := time.Now()
	for _, conn := range conns {
		group.Go(func() error {
			for time.Since(start) < duration {
				n := int(done.Add(1)) * 7919 % len(l.args) // in no order of the file
				tag, err := conn.ExecPrepared(context.Background(), "lookup", l.args[n:n+1], nil, nil).Close()
				if err != nil {
					return err
				}
				if tag.RowsAffected() == 0 {
					return fmt.Errorf("no row for %s", l.args[n])
				}
			}
			return nil
		})
	}
	err = group.Wait()
	return float64(done.Load()) / time.Since(start).Seconds(), err
}

// sampleValues returns the key's strings and numbers, as JSON, from lines all over the file.
func sampleValues(path, key string) (values []json.RawMessage, err error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	size, err := f.Seek(0, io.SeekEnd)
	if err != nil {
		return nil, err
	}
	var end int64 // of the last line taken
	for i := range int64(lookupKeys) {
		offset := size * i / lookupKeys
		if offset < end {
			continue
		}
		lines := bufio.NewReader(io.NewSectionReader(f, offset, size-offset))
		rest, _ := lines.ReadBytes('\n') // at the end of the file the next line is empty, and no document
		line, _ := lines.ReadBytes('\n')
		end = offset + int64(len(rest))
		var members map[string]json.RawMessage
		if json.Unmarshal(line, &members) != nil {
			continue
		}
		if value := members[key]; value != nil && (value[0] == '"' || value[0] <= '9') {
			values = append(values, value)
		}
	}
	return values, nil
}
