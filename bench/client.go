package main

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

// rows are a result as text.
type rows [][]string

const null = `\N`

// A client runs a statement, and says how long it took to have all the rows.
type client func(ctx context.Context, sql string) (rows, time.Duration, error)

// wireClient uses the simple protocol, so the time includes parsing and planning.
func wireClient(conn *pgconn.PgConn) client {
	return func(ctx context.Context, sql string) (rows, time.Duration, error) {
		start := time.Now()
		results, err := conn.Exec(context.WithoutCancel(ctx), sql).ReadAll() // watching a context would be timed too
		took := time.Since(start)
		if err != nil || len(results) == 0 {
			return nil, 0, fmt.Errorf("%s: %w", sql, err)
		}
		return textRows(results[len(results)-1].Rows), took, ctx.Err()
	}
}

func textRows(raw [][][]byte) rows {
	result := make(rows, len(raw))
	for i, row := range raw {
		for _, cell := range row {
			if cell == nil {
				cell = []byte(null)
			}
			result[i] = append(result[i], string(cell))
		}
	}
	return result
}

// A referee keeps the first answer to each question, and holds all later ones to it.
type referee map[string]answer

type answer struct {
	system string
	lines  []string
}

func (r referee) check(question, system string, got rows, ordered bool) error {
	lines := make([]string, len(got))
	for i, row := range got {
		for _, cell := range row {
			lines[i] += strconv.Quote(neutral(cell)) + " "
		}
	}
	if !ordered {
		slices.Sort(lines)
	}
	first, known := r[question]
	if !known {
		r[question] = answer{system, lines}
		return nil
	}
	if len(lines) != len(first.lines) {
		return fmt.Errorf("%s: %s gives %d rows, but %s gives %d", question, system, len(lines), first.system, len(first.lines))
	}
	for i, line := range lines {
		if line != first.lines[i] {
			return fmt.Errorf("%s, row %d: %s gives %sbut %s gives %s", question, i+1, system, line, first.system, first.lines[i])
		}
	}
	return nil
}

// neutral removes what the systems print differently: the layout of JSON, and a fraction's digits past the twelfth.
func neutral(cell string) string {
	if number, err := strconv.ParseFloat(cell, 64); err == nil && strings.Contains(cell, ".") {
		return strconv.FormatFloat(number, 'g', 12, 64)
	}
	var value any
	if strings.IndexAny(cell, "{[") == 0 && json.Unmarshal([]byte(cell), &value) == nil {
		if text, err := json.Marshal(value); err == nil {
			return string(text)
		}
	}
	return cell
}
