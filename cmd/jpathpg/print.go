package main

import (
	"bufio"
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/jpathpg/jpathpg/internal/pg/copyformat"
	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A printer writes the rows of one statement. Its writer keeps the first error, and gives it again.
type printer interface {
	Row([]pgtypes.Value) error
	Finish() error
}

func newPrinter(format string, out *bufio.Writer, columns []pgtypes.Field, locale *pgtypes.Locale) (printer, error) {
	switch format {
	case "table":
		return &tablePrinter{out: out, columns: columns, locale: locale}, nil
	case "csv":
		options := copyformat.Defaults(copyformat.CSV)
		options.Header = true
		w, err := copyformat.NewWriter(options, columns, locale)
		if err != nil {
			return nil, err
		}
		return w, w.Start(out)
	}
	call := functions.Call{Env: &functions.Env{Locale: *locale}, Args: []*pgtypes.Type{pgtypes.RecordOf(columns)}, Result: pgtypes.JSON}
	return &jsonPrinter{out: out, array: format == "json", toJSON: functions.Named("to_json")[0], call: call}, nil
}

// A jsonPrinter writes each row on a line, as to_json gives it.
type jsonPrinter struct {
	out    *bufio.Writer
	array  bool
	toJSON *functions.Func
	call   functions.Call
	rows   int
}

// lineBreaks can stand in JSON only as white space.
var lineBreaks = strings.NewReplacer("\n", " ", "\r", " ")

func (p *jsonPrinter) Row(row []pgtypes.Value) error {
	v, err := p.toJSON.Eval(&p.call, []pgtypes.Value{pgtypes.NewRecord(row)})
	if err != nil {
		return err
	}
	before, after := "", "\n"
	if p.rows++; p.array && p.rows == 1 {
		before, after = "[\n", ""
	} else if p.array {
		before, after = ",\n", ""
	}
	_, err = fmt.Fprint(p.out, before, lineBreaks.Replace(v.Text()), after)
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

// measuredBytes is how much of a result sets the widths of a table's columns. The rest is streamed.
const measuredBytes = 4 << 20

// A tablePrinter writes aligned columns, as psql does.
type tablePrinter struct {
	out     *bufio.Writer
	columns []pgtypes.Field
	locale  *pgtypes.Locale

	held      [][]string
	heldBytes int
	widths    []int // nil until the heading is written
	rows      int
}

func (p *tablePrinter) Row(row []pgtypes.Value) error {
	cells := make([]string, len(row))
	for i, v := range row {
		if !v.IsNull() {
			cells[i] = printable(pgtypes.Format(p.columns[i].Type, v, p.locale))
		}
		p.heldBytes += len(cells[i]) + 16
	}
	if p.rows++; p.widths != nil {
		return p.print(cells, false)
	}
	if p.held = append(p.held, cells); p.heldBytes < measuredBytes {
		return nil
	}
	return p.printHeld()
}

func (p *tablePrinter) printHeld() error {
	names, rules := make([]string, len(p.columns)), make([]string, len(p.columns))
	p.widths = make([]int, len(p.columns))
	for i, f := range p.columns {
		names[i] = printable(f.Name)
		for _, cells := range append(p.held, names) {
			for line := range strings.SplitSeq(cells[i], "\n") {
				p.widths[i] = max(p.widths[i], displayWidth(line))
			}
		}
		rules[i] = strings.Repeat("-", p.widths[i]+2)
	}
	err := p.print(names, true)
	fmt.Fprintln(p.out, strings.Join(rules, "+"))
	for _, cells := range p.held {
		err = p.print(cells, false)
	}
	p.held = nil
	return err
}

// print writes a row, on several lines if a cell has several. It uses up the cells.
func (p *tablePrinter) print(cells []string, centred bool) (err error) {
	for more := true; more; {
		more = false
		parts := make([]string, len(cells))
		for i, cell := range cells {
			line, rest, goesOn := strings.Cut(cell, "\n")
			left, space, mark := 0, max(p.widths[i]-displayWidth(line), 0), " "
			if centred {
				left = space / 2
			} else if p.columns[i].Type.Category == pgtypes.CategoryNumeric {
				left = space
			}
			if cells[i] = rest; goesOn {
				more, mark = true, "+"
			}
			parts[i] = strings.Repeat(" ", 1+left) + line + strings.Repeat(" ", space-left) + mark
		}
		_, err = fmt.Fprintln(p.out, strings.TrimRight(strings.Join(parts, "|"), " "))
	}
	return err
}

func (p *tablePrinter) Finish() error {
	if p.widths == nil {
		if err := p.printHeld(); err != nil {
			return err
		}
	}
	noun := "rows"
	if p.rows == 1 {
		noun = "row"
	}
	_, err := fmt.Fprintf(p.out, "(%d %s)\n", p.rows, noun)
	return err
}

// printable spells out the control characters of a cell but its line breaks, so that data cannot drive the terminal.
func printable(cell string) string {
	hidden := func(r rune) bool { return r != '\n' && unicode.IsControl(r) }
	if !strings.ContainsFunc(cell, hidden) {
		return cell
	}
	var out strings.Builder
	for _, r := range cell {
		if hidden(r) {
			out.WriteString(strings.Trim(fmt.Sprintf("%q", r), "'"))
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}

// displayWidth counts the cells of a terminal that a line fills.
func displayWidth(line string) (cells int) {
	for _, r := range line {
		if r < 0x300 {
			cells++
		} else if kind := width.LookupRune(r).Kind(); kind == width.EastAsianWide || kind == width.EastAsianFullwidth {
			cells += 2
		} else if !unicode.In(r, unicode.Mn, unicode.Me, unicode.Cf) {
			cells++
		}
	}
	return cells
}
