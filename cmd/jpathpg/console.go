package main

import (
	"cmp"
	"fmt"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/jpathpg/jpathpg/internal/table/files"
	"github.com/jpathpg/jpathpg/sql"
)

const (
	barWidth = 24
	// barPeriod is the time between redraws, and before the first: quick work shows no bar.
	barPeriod = 100 * time.Millisecond
	// patience is how long a statement runs before its time is shown.
	patience  = 500 * time.Millisecond
	eraseLine = "\r\x1b[K"
)

// A console is standard error, shared by the log and the progress bar.
type console struct {
	file *os.File

	mu       sync.Mutex
	barShown bool
}

func newConsole(file *os.File) *console { return &console{file: file} }

// Write writes whole lines in place of the bar, which comes back with its next redraw.
func (c *console) Write(lines []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.draw("")
	return c.file.Write(lines)
}

func (c *console) draw(bar string) {
	if c.barShown || bar != "" {
		fmt.Fprint(c.file, eraseLine+fitting(bar, terminalWidth(c.file)-1))
	}
	c.barShown = bar != ""
}

// showProgress draws a bar on a terminal while tables are indexed, until stop is called. That may be called again.
func (c *console) showProgress(db *sql.DB) (stop func()) {
	return c.show(func() string { return progressBar(db.Tables()) })
}

// showWork is showProgress for a statement, which also shows how far its scans are, and how long it has run.
func (c *console) showWork(db *sql.DB, scans func() (done, total int64)) (stop func()) {
	start := time.Now()
	return c.show(func() string {
		took, bar := time.Since(start), progressBar(db.Tables())
		if bar == "" && took < patience {
			return ""
		}
		if done, total := scans(); bar == "" && done < total {
			bar = "reading " + gauge(done, total)
		}
		return fmt.Sprintf("%s  %.1f s", cmp.Or(bar, "running (Ctrl-C cancels)"), took.Seconds())
	})
}

func (c *console) show(line func() string) (stop func()) {
	if terminalWidth(c.file) == 0 || os.Getenv("TERM") == "dumb" {
		return func() {}
	}
	done := make(chan struct{})
	var drawing sync.WaitGroup
	drawing.Go(func() {
		for last := false; !last; {
			bar := ""
			select {
			case <-time.After(barPeriod):
				bar = line()
			case <-done:
				last = true
			}
			c.mu.Lock()
			c.draw(bar)
			c.mu.Unlock()
		}
	})
	return sync.OnceFunc(func() {
		close(done)
		drawing.Wait()
	})
}

// progressBar returns "" if no table is being indexed.
func progressBar(tables []sql.TableStatus) string {
	var done, total int64
	busy := false
	for _, t := range tables {
		done, total = done+min(t.BytesDone, t.Bytes), total+t.Bytes
		busy = busy || t.State == files.Indexing && t.Bytes > 0
	}
	if !busy {
		return ""
	}
	return fmt.Sprintf("indexing %s  %s of %s", gauge(done, total), byteSize(done), byteSize(total))
}

func gauge(done, total int64) string {
	return fmt.Sprintf("[%-*s] %3d%%", barWidth, strings.Repeat("=", int(done*barWidth/total)), done*100/total)
}
