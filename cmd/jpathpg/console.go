package main

import (
	"fmt"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/jpathpg/jpathpg/internal/table/files"
	"github.com/jpathpg/jpathpg/sql"
)

const (
	barWidth = 24
	// barPeriod is the time between redraws, and before the first: quick work shows no bar.
	barPeriod = 100 * time.Millisecond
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
		fmt.Fprint(c.file, eraseLine+bar)
	}
	c.barShown = bar != ""
}

// showProgress draws a bar on a terminal while tables are indexed, until stop is called. That may be called again.
func (c *console) showProgress(db *sql.DB) (stop func()) {
	if !term.IsTerminal(int(c.file.Fd())) || os.Getenv("TERM") == "dumb" {
		return func() {}
	}
	done := make(chan struct{})
	var drawing sync.WaitGroup
	drawing.Go(func() {
		for last := false; !last; {
			bar := ""
			select {
			case <-time.After(barPeriod):
				bar = progressBar(db.Tables())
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
	filled := int(done * barWidth / total)
	return fmt.Sprintf("indexing [%s%s] %3d%%  %s of %s",
		strings.Repeat("=", filled), strings.Repeat(" ", barWidth-filled), done*100/total, byteSize(done), byteSize(total))
}
