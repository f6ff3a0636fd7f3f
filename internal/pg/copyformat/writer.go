package copyformat

import (
	"bytes"
	"encoding/binary"
	"io"
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// binaryHeader is the signature, the flags and the length of no extension.
const binaryHeader = "PGCOPY\n\xff\r\n\x00" + "\x00\x00\x00\x00" + "\x00\x00\x00\x00"

// A Writer formats rows, and gives each to its io.Writer in one Write.
type Writer struct {
	options Options
	columns []pgtypes.Field
	locale  *pgtypes.Locale
	forced  []bool
	special [256]bool    // the bytes that need an escape or quotes
	json    *JSONEncoder // for NDJSON

	out       io.Writer
	line, raw []byte
}

// NewWriter returns a Writer for rows of those columns.
func NewWriter(o Options, columns []pgtypes.Field, locale *pgtypes.Locale) (*Writer, error) {
	w := &Writer{options: o, columns: columns, locale: locale}
	for _, name := range o.ForceQuote {
		if !slices.ContainsFunc(columns, func(f pgtypes.Field) bool { return f.Name == name }) {
			return nil, pgtypes.Errorf(pgtypes.UndefinedColumn, "column %q does not exist", name)
		}
	}
	for _, f := range columns {
		w.forced = append(w.forced, o.ForceQuoteAll || slices.Contains(o.ForceQuote, f.Name))
	}
	if o.Format == NDJSON {
		w.json = NewJSONEncoder(columns, locale, true)
	}
	special := []byte{o.Delimiter, '\n', '\r', o.Quote}
	if o.Format == Text {
		special = append(special[:1], controls...)
	}
	for _, c := range special {
		w.special[c] = true
	}
	return w, nil
}

// Start writes what comes before the rows.
func (w *Writer) Start(out io.Writer) error {
	w.out = out
	if w.options.Format == Binary {
		w.line = append(w.line, binaryHeader...) // clients expect it in one message with what follows
	}
	if !w.options.Header {
		return nil
	}
	for i, f := range w.columns {
		w.delimit(i)
		w.appendField([]byte(f.Name), false)
	}
	return w.send('\n')
}

// Row writes a row.
func (w *Writer) Row(row []pgtypes.Value) (err error) {
	switch w.options.Format {
	case Binary:
		return w.binaryRow(row)
	case NDJSON:
		if w.line, err = w.json.Append(w.line, row); err != nil {
			return err
		}
		return w.send('\n')
	}
	for i, v := range row {
		w.delimit(i)
		if v.IsNull() {
			w.line = append(w.line, w.options.Null...)
			continue
		}
		w.raw = pgtypes.AppendText(w.raw[:0], w.columns[i].Type, v, w.locale)
		w.appendField(w.raw, w.forced[i])
	}
	return w.send('\n')
}

// Finish writes what comes after the rows.
func (w *Writer) Finish() error {
	if w.options.Format == Binary {
		return w.send(0xff, 0xff)
	}
	return nil
}

func (w *Writer) send(end ...byte) error {
	w.line = append(w.line, end...)
	_, err := w.out.Write(w.line)
	w.line = w.line[:0]
	return err
}

func (w *Writer) delimit(column int) {
	if column > 0 {
		w.line = append(w.line, w.options.Delimiter)
	}
}

func (w *Writer) binaryRow(row []pgtypes.Value) error {
	w.line = binary.BigEndian.AppendUint16(w.line, uint16(len(row)))
	for i, v := range row {
		w.line = append(w.line, 0xff, 0xff, 0xff, 0xff)
		if start := len(w.line); !v.IsNull() {
			w.line = pgtypes.AppendBinary(w.line, w.columns[i].Type, v, w.locale)
			binary.BigEndian.PutUint32(w.line[start-4:], uint32(len(w.line)-start))
		}
	}
	return w.send()
}

// The bytes that the text format escapes, and the letters that stand for them.
const controls, letters = "\\\b\f\n\r\t\v", `\bfnrtv`

// plain returns how many bytes at the start of a field are not special.
func (w *Writer) plain(field []byte) int {
	for i, c := range field {
		if w.special[c] {
			return i
		}
	}
	return len(field)
}

func (w *Writer) appendField(field []byte, forceQuote bool) {
	if w.options.Format == CSV {
		w.appendCSV(field, forceQuote)
		return
	}
	for {
		n := w.plain(field)
		if w.line = append(w.line, field[:n]...); n == len(field) {
			return
		}
		c := field[n]
		if i := strings.IndexByte(controls, c); i >= 0 {
			c = letters[i]
		}
		w.line, field = append(w.line, '\\', c), field[n+1:]
	}
}

func (w *Writer) appendCSV(field []byte, force bool) {
	o := &w.options
	endMarker := len(w.columns) == 1 && bytes.Equal(field, []byte(`\.`))
	if !force && !endMarker && string(field) != o.Null && w.plain(field) == len(field) {
		w.line = append(w.line, field...)
		return
	}
	line := append(w.line, o.Quote)
	for _, c := range field {
		if c == o.Quote || c == o.Escape {
			line = append(line, o.Escape)
		}
		line = append(line, c)
	}
	w.line = append(line, o.Quote)
}
