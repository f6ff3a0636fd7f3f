package main

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"time"

	"github.com/jpathpg/jpathpg/internal/table/files"
	"github.com/jpathpg/jpathpg/sql"
)

type indexCommand struct {
	Files   []string `arg:"" optional:"" name:"file" help:"${files} With none, the foreign tables are indexed."`
	Columns bool     `help:"Also build the columns that are likely to be asked for."`
	DB      dbFlags  `embed:""`
}

func (c *indexCommand) Run(ctx context.Context, console *console) error {
	wanted := func(t sql.TableStatus) bool { return t.Served || len(c.Files) == 0 }
	return c.DB.withDB(ctx, sql.Config{Logger: c.DB.logger(console, slog.LevelWarn)}, c.Files, func(db *sql.DB) error {
		if len(db.Tables()) == 0 {
			return usageErrorf("there is nothing to index: name some files")
		}
		start := time.Now()
		stopProgress := console.showProgress(db)
		err := db.Index(ctx, wanted)
		var columns map[string]int64
		if c.Columns && ctx.Err() == nil {
			var failure error
			columns, failure = db.BuildColumns(ctx, wanted)
			err = cmp.Or(err, failure)
		}
		stopProgress()
		for _, t := range db.Tables() {
			if wanted(t) && t.State == files.Ready {
				fmt.Println(summary(t, columns[t.Name]))
			}
		}
		if err == nil {
			fmt.Printf("time: %s\n", time.Since(start).Round(time.Millisecond))
		}
		return err
	})
}

func summary(t sql.TableStatus, columnBytes int64) string {
	line := fmt.Sprintf("%s: %d documents, %d bytes, index size %s", t.Name, t.Documents, t.Bytes, byteSize(t.IndexBytes))
	if t.CopyBytes > 0 {
		line += fmt.Sprintf(", seekable copy %s", byteSize(t.CopyBytes))
	} else if size := max(t.Bytes, t.TextBytes); size > 0 {
		line += fmt.Sprintf(" (%.1f%%)", 100*float64(t.IndexBytes)/float64(size))
	}
	if columnBytes > 0 {
		line += fmt.Sprintf(", columns %s (%.1f%%)", byteSize(columnBytes), 100*float64(columnBytes)/float64(max(t.Bytes, t.TextBytes, 1)))
	}
	if t.Rejects > 0 {
		line += fmt.Sprintf(", %d malformed documents left out", t.Rejects)
	}
	return line
}
