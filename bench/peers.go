package main

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
)

// A load is one step of getting the data into a peer.
type load struct {
	Name           string
	Seconds, Bytes float64
	kept           bool // it was measured by an earlier run
}

// peers are the other systems, loaded with one suite's file.
type peers struct {
	postgresDSN string
	clients     map[system]client
	loads       []load
	versions    []string
	closers     []func()
}

func (b *bench) startPeers(ctx context.Context, s suite, names ...string) (*peers, error) {
	file, err := os.Stat(s.file)
	if err != nil {
		return nil, err
	}
	dir := filepath.Join(b.Keep, fmt.Sprintf("%s-%d-%d", s.table, file.Size(), file.ModTime().Unix()))
	p := &peers{clients: map[system]client{}}
	if slices.Contains(names, "postgres") {
		err = p.startPostgres(ctx, s, dir)
	}
	if slices.Contains(names, "duckdb") && err == nil && (b.wants("build") || b.wants("queries")) {
		err = p.startDuckDB(ctx, s, dir)
	}
	if slices.Contains(names, "clickhouse") && err == nil {
		err = p.startClickHouse(ctx, s, dir, b.Chdb)
	}
	if err != nil {
		p.close()
		return nil, err
	}
	return p, nil
}

func (p *peers) close() {
	for _, closer := range slices.Backward(p.closers) {
		closer()
	}
}

func (p *peers) load(name string) load {
	if i := slices.IndexFunc(p.loads, func(l load) bool { return l.Name == name }); i >= 0 {
		return p.loads[i]
	}
	return load{Seconds: unknown, Bytes: unknown}
}

// loadOnce calls open with an empty directory, or with one that an earlier
// call has filled, and then fill unless that was done. A receipt marks a complete load.
func (p *peers) loadOnce(dir string, open func() error, fill func() ([]load, error)) error {
	receipt := filepath.Join(dir, "loads.json")
	var loads []load
	if text, err := os.ReadFile(receipt); err == nil && json.Unmarshal(text, &loads) == nil {
		for _, l := range loads {
			l.kept = true
			p.loads = append(p.loads, l)
		}
		return open()
	}
	log.Printf("loading %s", dir)
	if err := os.RemoveAll(dir); err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	if err := open(); err != nil {
		return err
	}
	loads, err := fill()
	if err != nil {
		return err
	}
	p.loads = append(p.loads, loads...)
	text, err := json.Marshal(loads)
	if err != nil {
		return err
	}
	return os.WriteFile(receipt, text, 0o644)
}
