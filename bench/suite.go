package main

import (
	"compress/gzip"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/bench/internal/generate"
)

//go:embed workloads
var workloads embed.FS

var generators = map[string]generate.Kind{"orders": generate.Orders, "logs": generate.Logs, "maps": generate.Maps}

// The kinds of query that have targets. A workload may use others.
const (
	selective = "selective"
	beyondGIN = "beyond-gin"
	broad     = "broad"
	aggregate = "aggregate"
	unaided   = "unaided"
)

// A query is one question in each system's spelling. A system without a spelling is not asked.
type query struct {
	Name, Kind string
	// Data, if given, is the start of the names of the files that the query is for.
	Data                                  string
	JPathPG, Postgres, DuckDB, ClickHouse string
	Variant                               string `json:"duckdb_variant"`
}

// ordered says whether the order of the rows is part of the answer.
func (q query) ordered() bool {
	text := strings.ToLower(q.JPathPG)
	at := strings.LastIndex(text, "order by")
	return at >= 0 && strings.Count(text[at:], "(") == strings.Count(text[at:], ")")
}

// A suite is a file and the queries on it.
type suite struct {
	table, file string
	queries     []query
}

// source is the argument that gives jpathpg the table.
func (s suite) source() string { return s.table + "=" + s.file }

func (b *bench) suites() (suites []suite, err error) {
	for _, file := range b.Data {
		s, err := b.givenSuite(file)
		if err != nil {
			return nil, err
		}
		suites = append(suites, s)
	}
	if suites != nil {
		return suites, nil
	}
	for _, name := range b.Generate {
		s, err := b.readWorkload(workloads.ReadFile, "workloads/"+name+".json")
		if err != nil {
			return nil, err
		}
		s.file = filepath.Join(b.Keep, fmt.Sprintf("%s-%gMB.ndjson", name, b.Megabytes))
		if err := writeOnce(s.file, func(w io.Writer) error { return generators[name].Write(w, int64(b.Megabytes*1e6)) }); err != nil {
			return nil, err
		}
		suites = append(suites, s)
	}
	return suites, nil
}

func (b *bench) givenSuite(file string) (suite, error) {
	s, err := b.readWorkload(os.ReadFile, b.Workload)
	s.queries = slices.DeleteFunc(s.queries, func(q query) bool { return !strings.HasPrefix(filepath.Base(file), q.Data) })
	if s.file = file; err != nil || b.Copies == 1 && !strings.HasSuffix(file, ".gz") {
		return s, err
	}
	s.file = filepath.Join(b.Keep, fmt.Sprintf("%dx-%s", b.Copies, strings.TrimSuffix(filepath.Base(file), ".gz")))
	return s, writeOnce(s.file, func(w io.Writer) error {
		text, err := readUnpacked(file)
		if err != nil {
			return err
		}
		return generate.Copies(w, text, b.Copies)
	})
}

// tableName finds a FROM clause that names a table, and not one within EXTRACT.
var tableName = regexp.MustCompile(`(?i)\bfrom\s+([a-z_]\w*)(\s|$)`)

// readWorkload returns a suite without its file. The table is the one that the first query reads.
func (b *bench) readWorkload(read func(string) ([]byte, error), path string) (s suite, err error) {
	text, err := read(path)
	if err != nil {
		return s, err
	}
	if err := json.Unmarshal(text, &s.queries); err != nil {
		return s, fmt.Errorf("%s: %w", path, err)
	}
	if len(s.queries) == 0 || slices.ContainsFunc(s.queries, func(q query) bool { return q.Name == "" || q.JPathPG == "" }) {
		return s, fmt.Errorf(`%s: want a list of queries, each with at least "name" and "jpathpg"`, path)
	}
	from := tableName.FindStringSubmatch(s.queries[0].JPathPG)
	if from == nil {
		return s, fmt.Errorf("%s: the first query names no table", path)
	}
	s.table = strings.ToLower(from[1])
	if !slices.ContainsFunc(s.queries, func(q query) bool { return q.Kind == unaided }) {
		// Hashes say nothing about substrings, and no few columns hold every path.
		s.queries = append(s.queries, query{Name: "substring-anywhere", Kind: unaided,
			JPathPG: fmt.Sprintf(`select count(*) from %s where jpath_match(doc, '(/*)Contains("31337")')`, s.table)})
	}
	if len(b.Only) > 0 {
		if s.queries = slices.DeleteFunc(s.queries, func(q query) bool { return !slices.Contains(b.Only, q.Name) }); len(s.queries) == 0 {
			return s, fmt.Errorf("%s has none of the queries of --only", path)
		}
	}
	return s, nil
}

// writeOnce makes a file unless it exists, and leaves none if it fails.
func writeOnce(path string, write func(io.Writer) error) error {
	if _, err := os.Stat(path); err == nil {
		return nil
	}
	log.Printf("writing %s", path)
	f, err := os.Create(path + ".part")
	if err != nil {
		return err
	}
	defer os.Remove(f.Name())
	if err := errors.Join(write(f), f.Close()); err != nil {
		return err
	}
	return os.Rename(f.Name(), path)
}

func readUnpacked(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	var r io.Reader = f
	if strings.HasSuffix(path, ".gz") {
		if r, err = gzip.NewReader(f); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	return io.ReadAll(r)
}

// warm reads a file, so that no system pays for the disk.
func warm(path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	_, err = io.Copy(io.Discard, f)
	return err
}
