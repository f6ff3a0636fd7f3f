package main

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

// jalLimit is the target for each use case, in seconds.
const jalLimit = 0.050

// jalCases are the use cases of the JSON algebra JAL, with PostgreSQL's rows.
type jalCases struct {
	Tables  map[string]struct{ File, Rows string }
	Queries []struct {
		UseCase int `json:"use_case"`
		SQL     string
		Rows    rows
	}
}

func (b *bench) measureJAL(ctx context.Context) error {
	path, err := testenv.FindShared("cases/jal.json")
	if err != nil {
		log.Printf("leaving out the JAL use cases: %v", err)
		return nil
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	var cases jalCases
	if err := json.Unmarshal(text, &cases); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	var flags, files []string
	for name, table := range cases.Tables {
		flags = append(flags, "--rows", name+"="+table.Rows)
		files = append(files, name+"="+filepath.Join(path, "../../data/jal", table.File))
	}
	server, err := b.start(ctx, filepath.Join(b.scratch, "jal"), append(flags, files...)...)
	if err != nil {
		return err
	}
	defer server.stop()
	if err := server.awaitIndexes(ctx); err != nil {
		return err
	}

	r := &section{name: "jal", title: "The JAL use cases"}
	r.paragraph("%s. One server answers them in order. The target is %s for each.", machine(), duration(jalLimit))
	r.header("use case", "first", "repeated", "target")
	contest := race{referee: referee{}, clients: map[system]client{ours: server.ask}}
	for _, q := range cases.Queries {
		t := newTiming(query{Name: fmt.Sprint("use case ", q.UseCase), JPathPG: q.SQL})
		if err := contest.referee.check(t.Name, "the record", q.Rows, t.ordered()); err != nil {
			return err
		}
		for range b.Rounds {
			if err := contest.turn(ctx, t, ours); err != nil {
				return err
			}
		}
		first := t.first[ours].median()
		r.row(fmt.Sprint(q.UseCase), duration(first), duration(t.again(ours)), verdict(max(first, t.again(ours)) < jalLimit))
	}
	return b.publish(r)
}
