package copyformat

import (
	"slices"
	"strconv"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A JSONEncoder turns rows into JSON of one line each, as to_json does.
type JSONEncoder struct {
	bare   bool
	toJSON *functions.Func
	call   functions.Call
}

// NewJSONEncoder returns an encoder that makes an object of each row. With documents, a row that is one JSON value stays bare.
func NewJSONEncoder(columns []pgtypes.Field, locale *pgtypes.Locale, documents bool) *JSONEncoder {
	return &JSONEncoder{
		bare:   documents && len(columns) == 1 && (columns[0].Type == pgtypes.JSONB || columns[0].Type == pgtypes.JSON),
		toJSON: functions.Named("to_json")[0],
		call:   functions.Call{Env: &functions.Env{Locale: *locale}, Args: []*pgtypes.Type{pgtypes.RecordOf(distinctNames(columns))}, Result: pgtypes.JSON},
	}
}

// distinctNames numbers the repeats of a name, since readers of JSON keep only one value of a key.
func distinctNames(columns []pgtypes.Field) []pgtypes.Field {
	taken, seen := map[string]bool{}, map[string]bool{}
	for _, f := range columns {
		taken[f.Name] = true
	}
	columns = slices.Clone(columns)
	for i, f := range columns {
		for n := 2; seen[f.Name] && taken[columns[i].Name]; n++ {
			columns[i].Name = f.Name + "_" + strconv.Itoa(n)
		}
		seen[f.Name], taken[columns[i].Name] = true, true
	}
	return columns
}

// Append appends the JSON of a row, without a newline.
func (e *JSONEncoder) Append(dst []byte, row []pgtypes.Value) (_ []byte, err error) {
	start := len(dst)
	switch {
	case e.bare && row[0].IsNull():
		dst = append(dst, "null"...)
	case e.bare:
		dst = pgtypes.AppendText(dst, e.call.Args[0].Fields[0].Type, row[0], &e.call.Env.Locale)
	default:
		var object pgtypes.Value
		if object, err = e.toJSON.Eval(&e.call, []pgtypes.Value{pgtypes.NewRecord(row)}); err != nil {
			return dst, err
		}
		dst = append(dst, object.Bytes()...)
	}
	for i, c := range dst[start:] {
		if c == '\n' || c == '\r' { // which can stand in JSON only as white space
			dst[start+i] = ' '
		}
	}
	return dst, nil
}
