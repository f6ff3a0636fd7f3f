package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
)

// A section is one part of the report.
type section struct {
	name, title string
	text        strings.Builder
	chart       string // SVG, or empty
}

func (r *section) paragraph(format string, args ...any) {
	fmt.Fprintf(&r.text, "\n"+format+"\n", args...)
}

// header starts a table, whose columns after the first are figures.
func (r *section) header(titles ...string) {
	r.text.WriteString("\n")
	r.row(titles...)
	r.text.WriteString("|---|" + strings.Repeat("--:|", len(titles)-1) + "\n")
}

func (r *section) row(cells ...string) { fmt.Fprintf(&r.text, "| %s |\n", strings.Join(cells, " | ")) }

// publish prints a section, and writes its chart if that is wanted.
func (b *bench) publish(r *section) error {
	if _, err := fmt.Fprintf(b.out, "## %s\n%s\n", r.title, &r.text); err != nil || b.Charts == "" || r.chart == "" {
		return err
	}
	return os.WriteFile(filepath.Join(b.Charts, "performance-"+r.name+".svg"), []byte(r.chart), 0o644)
}

func machine() string {
	text := fmt.Sprintf("%d cores", runtime.NumCPU())
	cpus, _ := os.ReadFile("/proc/cpuinfo") // only Linux has these
	memory, _ := os.ReadFile("/proc/meminfo")
	if model := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(cpus); model != nil {
		text += fmt.Sprintf(" (%s), %s of memory", model[1], size(1024*figure(string(memory), "MemTotal:")))
	}
	return fmt.Sprintf("%s, %s/%s, %s", text, runtime.GOOS, runtime.GOARCH, runtime.Version())
}

// digits prints about three significant digits and a unit, or nothing for an unknown figure.
func digits(x float64, unit string) string {
	switch {
	case math.IsNaN(x):
		return ""
	case x >= 99.95 || x == 0:
		return count(x) + unit
	}
	return strconv.FormatFloat(x, 'g', 3, 64) + unit
}

func count(x float64) string {
	if math.IsNaN(x) {
		return ""
	}
	text := strconv.FormatFloat(x, 'f', 0, 64)
	for i := len(text) - 3; i > 0; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return text
}

func ratio(x float64) string        { return digits(x, "×") }
func percent(x float64) string      { return digits(100*x, "%") }
func milliseconds(x float64) string { return digits(1000*x, "") }

func duration(seconds float64) string {
	if seconds < 1 {
		return digits(1000*seconds, " ms")
	}
	return digits(seconds, " s")
}

func size(bytes float64) string {
	if bytes >= 1e9 {
		return digits(bytes/1e9, " GB")
	}
	return digits(bytes/1e6, " MB")
}
