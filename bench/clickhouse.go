package main

import (
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

//go:embed clickhouse.cjs
var clickHouseScript string

const (
	clickHouseLoad = "ClickHouse, JSON column"
	clickHouseNull = "ᴺᵁᴸᴸ"
)

// startClickHouse loads the table d.t. Its repeated runs share one process, and each first run has its own.
func (p *peers) startClickHouse(ctx context.Context, s suite, dir, modules string) error {
	dir = filepath.Join(dir, "clickhouse")
	var ask client
	var stop func() error // a directory is open in one process at a time
	open := func() (err error) {
		if stop != nil {
			if err := stop(); err != nil {
				return err
			}
		}
		ask, stop, err = runClickHouse(ctx, filepath.Join(dir, "db"), modules)
		return err
	}
	p.closers = append(p.closers, func() {
		if stop != nil {
			_ = stop()
		}
	})
	p.clients[clickHouse] = func(ctx context.Context, sql string) (rows, time.Duration, error) { return ask(ctx, sql) }
	p.clients[clickHouseFirst] = func(ctx context.Context, sql string) (rows, time.Duration, error) {
		if err := open(); err != nil {
			return nil, 0, err
		}
		return ask(ctx, sql)
	}
	if err := p.loadOnce(dir, open, func() ([]load, error) { return loadClickHouse(ctx, ask, s.file) }); err != nil {
		return err
	}
	version, _, err := ask(ctx, "select version()")
	if err == nil {
		p.versions = append(p.versions, "ClickHouse "+version[0][0])
	}
	return err
}

// loadClickHouse keeps under the limit of open files: its parts are compact until the one merge at the end.
func loadClickHouse(ctx context.Context, ask client, file string) ([]load, error) {
	file, err := filepath.Abs(file)
	if err != nil {
		return nil, err
	}
	start := time.Now()
	var size rows
	for _, sql := range []string{
		"create database d",
		"create table d.t (doc JSON) engine MergeTree order by tuple() settings min_level_for_wide_part = 1",
		"system stop merges d.t",
		"insert into d.t select * from file('" + strings.NewReplacer(`\`, `\\`, `'`, `\'`).Replace(file) + "', JSONAsObject)",
		"system start merges d.t",
		"optimize table d.t final",
		"select sum(bytes_on_disk) from system.parts where active",
	} {
		if size, _, err = ask(ctx, sql); err != nil {
			return nil, err
		}
	}
	bytes, err := strconv.ParseFloat(size[0][0], 64)
	return []load{{Name: clickHouseLoad, Seconds: time.Since(start).Seconds(), Bytes: bytes}}, err
}

// runClickHouse starts Node.js in the directory that has chdb. Times are taken there, so they hold no pipe.
func runClickHouse(ctx context.Context, dir, modules string) (ask client, stop func() error, err error) {
	cmd := exec.Command("node", "--eval", clickHouseScript, dir)
	cmd.Dir, cmd.Stderr = modules, os.Stderr
	in, inErr := cmd.StdinPipe()
	out, outErr := cmd.StdoutPipe()
	if err := errors.Join(inErr, outErr, cmd.Start()); err != nil {
		return nil, nil, err
	}
	questions, answers := json.NewEncoder(in), json.NewDecoder(out)
	stop = func() error { return errors.Join(in.Close(), cmd.Wait()) }
	ask = func(ctx context.Context, sql string) (rows, time.Duration, error) {
		var answer struct {
			Rows         rows
			Milliseconds float64
			Error        string
		}
		if err := errors.Join(questions.Encode(sql), answers.Decode(&answer), ctx.Err()); err != nil {
			return nil, 0, fmt.Errorf("ClickHouse in %s: %w", modules, err)
		} else if answer.Error != "" {
			return nil, 0, fmt.Errorf("%s: %s", sql, answer.Error)
		}
		for _, row := range answer.Rows {
			for i := range row {
				if row[i] == clickHouseNull {
					row[i] = null
				}
			}
		}
		return answer.Rows, time.Duration(answer.Milliseconds * float64(time.Millisecond)), nil
	}
	_, _, err = ask(ctx, "set input_format_try_infer_dates = 0, input_format_try_infer_datetimes = 0, use_query_condition_cache = 0")
	return ask, stop, err
}
