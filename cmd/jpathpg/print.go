package main

import (
	"bufio"
	"fmt"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/copyformat"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A printer writes the rows of one statement. Its writer keeps the first error, and gives it again.
type printer interface {
	Row([]pgtypes.Value) error
	Finish() error
}

// newPrinter returns a printer for a terminal of that width, which is 0 if there is none.
func newPrinter(how outputFlags, width int, out *bufio.Writer, columns []pgtypes.Field, locale *pgtypes.Locale) (printer, error) {
	switch how.Format {
	case "table":
		return &tablePrinter{out: out, columns: columns, locale: locale, width: width, expanded: how.Expanded}, nil
	case "csv":
		options := copyformat.Defaults(copyformat.CSV)
		options.Header = true
		w, err := copyformat.NewWriter(options, columns, locale)
		if err != nil {
			return nil, err
		}
		return w, w.Start(out)
	}
	return &jsonPrinter{out: out, array: how.Format == "json", encoder: copyformat.NewJSONEncoder(columns, locale, false)}, nil
}

// A jsonPrinter writes each row as an object on a line.
type jsonPrinter struct {
	out     *bufio.Writer
	array   bool
	encoder *copyformat.JSONEncoder
	line    []byte
	rows    int
}

func (p *jsonPrinter) Row(row []pgtypes.Value) (err error) {
	before, after := "", "\n"
	if p.rows++; p.array && p.rows == 1 {
		before, after = "[\n", ""
	} else if p.array {
		before, after = ",\n", ""
	}
	if p.line, err = p.encoder.Append(append(p.line[:0], before...), row); err == nil {
		_, err = p.out.Write(append(p.line, after...))
	}
	return err
}

func (p *jsonPrinter) Finish() (err error) {
	if p.array && p.rows == 0 {
		_, err = p.out.WriteString("[]\n")
	} else if p.array {
		_, err = p.out.WriteString("\n]\n")
	}
	return err
}

const (
	// measuredBytes is how much of a result sets the widths of a table's columns. The rest is streamed.
	measuredBytes = 4 << 20
	// leastCells is the width below which a column is not cut. A table that then does not fit is expanded.
	leastCells = 10
)

// A tablePrinter writes aligned columns, as psql does. On a terminal it keeps within the width.
type tablePrinter struct {
	out      *bufio.Writer
	columns  []pgtypes.Field
	locale   *pgtypes.Locale
	width    int  // of the terminal, or 0
	expanded bool // each column has a line of its own

	held      [][]string
	heldBytes int
	widths    []int // nil until the heading is written
	slack     int   // by how much each cell may outgrow its column on the terminal
	wraps     bool  // what is too long goes on in the next line, and is not cut
	hasCut    bool
	rows      int // that have been printed
}

func cellsOf(columns []pgtypes.Field, row []pgtypes.Value, locale *pgtypes.Locale) []string {
	cells := make([]string, len(row))
	for i, v := range row {
		if !v.IsNull() {
			cells[i] = pgtypes.Format(columns[i].Type, v, locale)
		}
	}
	return cells
}

func (p *tablePrinter) Row(row []pgtypes.Value) error {
	cells := cellsOf(p.columns, row, p.locale)
	for i := range cells {
		cells[i] = printable(cells[i])
		p.heldBytes += len(cells[i]) + 16
	}
	if p.widths != nil || p.expanded {
		return p.printRow(cells)
	}
	if p.held = append(p.held, cells); p.heldBytes < measuredBytes {
		return nil
	}
	return p.printHeld()
}

func (p *tablePrinter) names() []string {
	names := make([]string, len(p.columns))
	for i, f := range p.columns {
		names[i] = printable(f.Name)
	}
	return names
}

func (p *tablePrinter) printHeld() (err error) {
	p.widths = make([]int, len(p.columns))
	for _, cells := range append(p.held, p.names()) {
		for i, cell := range cells {
			for line := range strings.SplitSeq(cell, "\n") {
				p.widths[i] = max(p.widths[i], displayWidth(line))
			}
		}
	}
	// One row, or a plan, is there to be read whole.
	p.wraps = len(p.held) == 1 && p.heldBytes < measuredBytes || len(p.columns) == 1 && p.columns[0].Name == "QUERY PLAN"
	if p.expanded = p.expanded || p.width > 0 && !p.fit(); !p.expanded {
		rules := make([]string, len(p.columns))
		for i, cells := range p.widths {
			rules[i] = strings.Repeat("-", cells+2)
		}
		err = p.print(p.names(), true)
		fmt.Fprintln(p.out, strings.Join(rules, "+"))
	}
	for _, cells := range p.held {
		err = p.printRow(cells)
	}
	p.held = nil
	return err
}

func (p *tablePrinter) numeric(column int) bool {
	return p.columns[column].Type.Category == pgtypes.CategoryNumeric
}

// fit narrows the widest columns until the table fits the terminal, and reports whether it does. Numbers are never cut.
func (p *tablePrinter) fit() bool {
	for limit := p.width; limit >= leastCells; limit-- {
		total := -1
		for i := range p.widths {
			if !p.numeric(i) {
				p.widths[i] = min(p.widths[i], limit)
			}
			total += p.widths[i] + 3
		}
		if total <= p.width {
			p.slack = (p.width - total) / max(len(p.widths), 1)
			return true
		}
	}
	return false
}

func (p *tablePrinter) printRow(cells []string) error {
	if p.rows++; p.expanded {
		return p.printRecord(cells)
	}
	return p.print(cells, false)
}

// print writes a row, on several lines if a cell has several. It uses up the cells.
func (p *tablePrinter) print(cells []string, centred bool) (err error) {
	for more := true; more; {
		more = false
		parts := make([]string, len(cells))
		for i := range cells {
			line, mark := p.nextLine(i, &cells[i])
			left, space := 0, max(p.widths[i]-displayWidth(line), 0)
			if centred {
				left = space / 2
			} else if p.numeric(i) {
				left = space
			}
			parts[i], more = strings.Repeat(" ", 1+left)+line+strings.Repeat(" ", space-left)+mark, more || mark != " "
		}
		_, err = fmt.Fprintln(p.out, strings.TrimRight(strings.Join(parts, "|"), " "))
	}
	return err
}

// nextLine takes a line from a cell. As in psql, its mark is + before a line break, and a dot where it is wrapped.
func (p *tablePrinter) nextLine(column int, cell *string) (line, mark string) {
	line, rest, goesOn := strings.Cut(*cell, "\n")
	if mark = " "; goesOn {
		mark = "+"
	}
	room := max(p.widths[column]+p.slack, 2)
	switch start := fitting(line, room); {
	case p.width == 0 || len(start) == len(line) || p.numeric(column):
	case p.wraps:
		line, rest, mark = start, (*cell)[len(start):], "."
	default:
		line, p.hasCut = cut(line, room), true
	}
	*cell = rest
	return line, mark
}

// printRecord writes a row with each column on a line of its own.
func (p *tablePrinter) printRecord(cells []string) (err error) {
	names, nameCells := p.names(), 0
	for _, name := range names {
		nameCells = max(nameCells, displayWidth(name))
	}
	heading := fmt.Sprintf("-[ RECORD %d ]", p.rows)
	if p.width > 0 {
		nameCells = min(nameCells, p.width/2)
	}
	_, err = fmt.Fprintln(p.out, heading+strings.Repeat("-", max(nameCells+2-len(heading), 1)))
	for i, cell := range cells {
		lines, name := strings.Split(cell, "\n"), cut(names[i], nameCells)
		if p.width > 0 {
			lines = wrapped(cell, p.width-nameCells-3)
		}
		for _, line := range lines {
			_, err = fmt.Fprintln(p.out, strings.TrimRight(padded(name, nameCells)+" | "+line, " "))
			name = ""
		}
	}
	return err
}

func (p *tablePrinter) Finish() error {
	if p.widths == nil {
		if err := p.printHeld(); err != nil {
			return err
		}
	}
	note := ""
	if p.hasCut {
		note = `; … is cut short, and \x or -x shows it whole`
	}
	_, err := fmt.Fprintf(p.out, "(%s)\n", cut(counted(int64(p.rows), "row")+note, max(p.width-2, len("9223372036854775807 rows"))))
	return err
}
