package main

import (
	"context"
	"fmt"

	"github.com/jpathpg/jpathpg/sql"
)

type checkCommand struct {
	Dir     string `arg:"" optional:"" help:"A data directory or a backup. The default is that of --data-dir."`
	DataDir string `placeholder:"DIR" help:"The data directory. The default is jpathpg in the user's data directory."`
}

func (c *checkCommand) Run(ctx context.Context) (err error) {
	if c.Dir == "" {
		if c.Dir, err = (&dbFlags{DataDir: c.DataDir}).dataDir(); err != nil {
			return err
		}
	}
	report, err := sql.Check(ctx, c.Dir)
	if err != nil {
		return err
	}
	faults := 0
	for _, finding := range report.Findings {
		shown := *finding
		if shown.Severity == "" {
			shown.Severity, faults = "ERROR", faults+1
		}
		fmt.Print(describe(&shown))
	}
	if faults > 0 {
		return fmt.Errorf("%s is damaged: %s", c.Dir, counted(int64(faults), "fault"))
	}
	fmt.Printf("%s is sound: %s, %s, %s, %s\n", c.Dir, counted(int64(report.Definitions), "definition"),
		counted(int64(report.Tables), "stored table"), counted(report.Rows, "row"), byteSize(report.Bytes))
	return nil
}

// counted returns a number with its noun.
func counted(n int64, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
