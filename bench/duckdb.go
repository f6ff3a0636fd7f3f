package main

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	_ "github.com/duckdb/duckdb-go/v2"
)

// startDuckDB opens one database for each way to hold JSON. They run in this process, and so pay for no socket.
func (p *peers) startDuckDB(ctx context.Context, s suite, dir string) error {
	source := fmt.Sprintf("read_ndjson_objects('%s')", strings.ReplaceAll(s.file, "'", "''"))
	if err := p.openDuckDB(duckFile, ""); err != nil {
		return err
	}
	version, _, err := p.clients[duckFile](ctx, fmt.Sprintf("create view %s as select json as doc from %s; select version()", s.table, source))
	if err != nil {
		return err
	}
	p.versions = append(p.versions, "DuckDB "+strings.TrimPrefix(version[0][0], "v"))

	column := func(sys system, columnType string) error {
		file := filepath.Join(dir, "duckdb-"+columnType, "peer.duckdb")
		open := func() error { return p.openDuckDB(sys, file+"?storage_compatibility_version=latest") }
		return p.loadOnce(filepath.Dir(file), open, func() ([]load, error) {
			_, took, err := p.clients[sys](ctx, fmt.Sprintf("create table %s as select json::%s as doc from %s; checkpoint", s.table, columnType, source))
			if err != nil {
				return nil, err
			}
			stored, err := os.Stat(file)
			if err != nil {
				return nil, err
			}
			return []load{{Name: string(sys), Seconds: took.Seconds(), Bytes: float64(stored.Size())}}, nil
		})
	}
	if err := column(duckJSON, "json"); err != nil {
		return err
	}
	if slices.ContainsFunc(s.queries, func(q query) bool { return q.Variant != "" }) {
		return column(duckVariant, "variant")
	}
	return nil
}

func (p *peers) openDuckDB(sys system, name string) error {
	db, err := sql.Open("duckdb", name)
	if err != nil {
		return err
	}
	p.closers = append(p.closers, func() { db.Close() })
	p.clients[sys] = func(ctx context.Context, statement string) (rows, time.Duration, error) {
		start := time.Now()
		result, err := duckRows(ctx, db, statement)
		if err != nil {
			return nil, 0, fmt.Errorf("%s: %w", statement, err)
		}
		return result, time.Since(start), nil
	}
	_, err = db.Exec("set autoinstall_known_extensions = false")
	return err
}

func duckRows(ctx context.Context, db *sql.DB, statement string) (result rows, err error) {
	cursor, err := db.QueryContext(ctx, statement)
	if err != nil {
		return nil, err
	}
	defer cursor.Close()
	names, err := cursor.Columns()
	if err != nil {
		return nil, err
	}
	cells := make([]any, len(names))
	for i := range cells {
		cells[i] = new(any)
	}
	for cursor.Next() {
		if err := cursor.Scan(cells...); err != nil {
			return nil, err
		}
		row := make([]string, len(cells))
		for i, cell := range cells {
			row[i] = postgresText(*cell.(*any))
		}
		result = append(result, row)
	}
	return result, cursor.Err()
}

// postgresText prints a value of DuckDB's driver as PostgreSQL would.
func postgresText(value any) string {
	switch value := value.(type) {
	case nil:
		return null
	case bool:
		return strconv.FormatBool(value)[:1]
	case float64:
		return strconv.FormatFloat(value, 'f', -1, 64)
	case time.Time:
		return value.Format("2006-01-02 15:04:05.999999")
	case map[string]any, []any:
		if text, err := json.Marshal(value); err == nil {
			return string(text)
		}
	}
	return fmt.Sprint(value)
}
