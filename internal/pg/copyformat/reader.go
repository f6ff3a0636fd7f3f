package copyformat

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/jpathpg/jpathpg/internal/memory"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// maxRecord bounds the bytes of one row of input.
const maxRecord = 256 << 20

// An Input describes what COPY FROM reads.
type Input struct {
	Table   string // for errors
	Columns []pgtypes.Field
	Locale  *pgtypes.Locale
	// Unparsed is the position of a jsonb column whose text is given unchecked, or -1.
	Unparsed int
}

// A Reader reads rows. Its errors say on which line they arose.
type Reader struct {
	Input
	options Options
	split   func() error // reads the next record into fields, or gives io.EOF
	// By column, for CSV: whether the text for NULL stands for it with quotes, and without.
	quotedNull, bareNull []bool

	in      *bufio.Reader
	line    int64
	long    []byte // a line that does not fit in the buffer
	decoded []byte
	fields  []field
	row     []pgtypes.Value
}

// A field is the text of a value, with its quotes and escapes resolved.
type field struct {
	text []byte
	null bool
}

// NewReader returns a Reader, which Start gives its data.
func NewReader(o Options, input Input) (*Reader, error) {
	r := &Reader{Input: input, options: o, row: make([]pgtypes.Value, len(input.Columns))}
	r.split = map[Format]func() error{Text: r.splitText, CSV: r.splitCSV, Binary: r.splitBinary, NDJSON: r.splitNDJSON}[o.Format]
	if o.Format == NDJSON && len(input.Columns) != 1 {
		return nil, pgtypes.Errorf(pgtypes.InvalidColumnReference, "COPY in the format ndjson fills one column").
			WithHint("Name it, as in COPY t (doc) FROM STDIN.")
	}
	for _, name := range slices.Concat(o.ForceNull, o.ForceNotNull) {
		if !slices.ContainsFunc(input.Columns, func(f pgtypes.Field) bool { return f.Name == name }) {
			return nil, pgtypes.Errorf(pgtypes.InvalidColumnReference, "column %q not referenced by COPY", name)
		}
	}
	for _, f := range input.Columns {
		r.quotedNull = append(r.quotedNull, slices.Contains(o.ForceNull, f.Name))
		r.bareNull = append(r.bareNull, !slices.Contains(o.ForceNotNull, f.Name))
	}
	return r, nil
}

// Start reads what comes before the rows.
func (r *Reader) Start(in io.Reader) (err error) {
	r.in = bufio.NewReaderSize(in, 256<<10)
	switch {
	case r.options.Format == Binary:
		return r.readBinaryHeader()
	case !r.options.Header:
		return nil
	}
	if err = r.split(); err == nil && r.options.HeaderMatch {
		if !slices.EqualFunc(r.fields, r.Columns, func(f field, c pgtypes.Field) bool { return !f.null && string(f.text) == c.Name }) {
			err = errFormat("the header line does not match the names of the columns")
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return r.Locate(err, r.line, -1)
}

// Line returns the number of the line, or in the binary format of the row, that was read last.
func (r *Reader) Line() int64 { return r.line }

// Next returns the next row, or nil once the input has been read to its end.
// The slice and the unparsed value are valid until the next call.
func (r *Reader) Next() ([]pgtypes.Value, error) {
	err := r.split()
	switch n := len(r.fields); {
	case errors.Is(err, io.EOF):
		_, err = io.Copy(io.Discard, r.in) // what follows an end marker
		return nil, err
	case err != nil:
	case n > len(r.Columns) && (len(r.Columns) > 0 || n > 1 || len(r.fields[0].text) > 0):
		err = errFormat("extra data after last expected column")
	}
	if err != nil {
		return nil, r.Locate(err, r.line, -1)
	}
	for i := range r.row {
		if i == len(r.fields) {
			return nil, r.Locate(errFormat("missing data for column %q", r.Columns[i].Name), r.line, -1)
		}
		if r.row[i], err = r.value(i); err != nil {
			return nil, r.Locate(err, r.line, i)
		}
	}
	return r.row, nil
}

// jsonbVersion is the byte before the text in the binary form of jsonb.
const jsonbVersion = 1

func (r *Reader) value(i int) (pgtypes.Value, error) {
	f, column, binary := r.fields[i], r.Columns[i], r.options.Format == Binary
	switch {
	case f.null:
		return pgtypes.Null, nil
	case i == r.Unparsed && !binary:
		return pgtypes.NewText(pgtypes.Own(f.text)), nil
	case i == r.Unparsed && len(f.text) > 0 && f.text[0] == jsonbVersion:
		return pgtypes.NewText(pgtypes.Own(f.text[1:])), nil
	case binary:
		v, err := pgtypes.ParseBinary(column.Type, bytes.Clone(f.text), r.Locale)
		if err != nil {
			return v, err
		}
		return pgtypes.ApplyMod(column.Type, column.Mod, v, false)
	}
	text := string(f.text)
	if err := pgtypes.CheckUTF8(text); err != nil {
		return pgtypes.Null, err
	}
	if column.Type == pgtypes.Interval { // whose modifier says what a bare number means
		return pgtypes.ParseWithMod(column.Type, column.Mod, text, r.Locale)
	}
	v, err := pgtypes.Parse(column.Type, text, r.Locale)
	if err != nil {
		return v, err
	}
	return pgtypes.ApplyMod(column.Type, column.Mod, v, false)
}

// Locate says in an error, unless it is nil, which line it is about, and which column unless that is -1.
func (r *Reader) Locate(err error, line int64, column int) error {
	if err == nil {
		return nil
	}
	e := *pgtypes.AsError(err)
	if e.Where, e.Position = fmt.Sprintf("COPY %s, line %d", r.Table, line), 0; column >= 0 {
		e.Where += ", column " + r.Columns[column].Name
	}
	if column >= 0 && r.options.Format == Text && e.Code == pgtypes.InvalidTextRepresentation && r.Columns[column].Type == pgtypes.JSONB {
		e.Hint = "In COPY's text format a backslash must be doubled. FORMAT ndjson takes lines as they are."
	}
	return &e
}

// readLine returns the next line with its newline, which the last may lack, or io.EOF.
func (r *Reader) readLine() ([]byte, error) {
	line, err := r.in.ReadSlice('\n')
	if len(line) == 0 {
		return nil, err
	}
	r.line++
	if errors.Is(err, bufio.ErrBufferFull) {
		for r.long = append(r.long[:0], line...); errors.Is(err, bufio.ErrBufferFull); r.long = memory.Append(r.long, line...) {
			if len(r.long) > maxRecord {
				return nil, errTooLong
			}
			line, err = r.in.ReadSlice('\n')
		}
		line = r.long
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return line, err
}

var errTooLong = pgtypes.Errorf(pgtypes.ProgramLimitExceeded, "a row of COPY can have at most %d bytes", maxRecord)

func errFormat(format string, args ...any) *pgtypes.Error {
	return pgtypes.Errorf(pgtypes.BadCopyFileFormat, format, args...)
}
