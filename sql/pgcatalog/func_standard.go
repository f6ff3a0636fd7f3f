package pgcatalog

import (
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// The functions of information_schema. Most read one trait of a type off its modifier.
func init() {
	for signature, trait := range map[string]func(t *pgtypes.Type, mod int32) any{
		"_pg_char_max_length(oid int4) int4":         maxLength,
		"_pg_char_octet_length(oid int4) int4":       octetLength,
		"_pg_numeric_precision(oid int4) int4":       numericPrecision,
		"_pg_numeric_precision_radix(oid int4) int4": numericRadix,
		"_pg_numeric_scale(oid int4) int4":           numericScale,
		"_pg_datetime_precision(oid int4) int4":      timePrecision,
		"_pg_interval_type(oid int4) text":           intervalType,
	} {
		declareTotal(func(_ *Catalog, args []value) any {
			return trait(pgtypes.ByOID(oidOf(args[0])), int32(args[1].Int()))
		}, informationSchema+"."+signature)
	}
	declareOfRelation(func(c *Catalog, r *Relation, rest []value) any {
		if r.Kind != Index {
			return nil
		}
		i := slices.Index(c.indexedColumns(r), int(rest[0].Int()))
		return when(i >= 0, i+1)
	}, "information_schema._pg_index_position(oid int2) int4")
	declareSet("information_schema._pg_expandarray(anyarray) record", "x:anyelement n:int4", func(args []value, add adder) {
		for i, elem := range args[0].Array().Elems {
			add(elem, i+1)
		}
	})
	// These take a row of pg_attribute and one of pg_type, to see through a domain. There are no domains.
	declareField("information_schema._pg_truetypid(record record) oid", "atttypid")
	declareField("information_schema._pg_truetypmod(record record) int4", "atttypmod")
}

// declareField declares a function that gives a field of its first argument.
func declareField(signature, name string) {
	f := parseSignature(signature)
	f.Eval = func(call *functions.Call, args []value) (value, error) {
		i := slices.IndexFunc(call.Args[0].Fields, func(c pgtypes.Field) bool { return c.Name == name && c.Type == f.Result })
		if i < 0 {
			return pgtypes.Null, pgtypes.Errorf(pgtypes.DatatypeMismatch, "%s needs a row of pg_attribute", f.Name)
		}
		return args[0].Record()[i], nil
	}
	functions.Register(f)
}

// modOffset is what a modifier adds to a length or a precision.
const modOffset = 4

var binaryPrecisions = map[*pgtypes.Type]int{pgtypes.Int2: 16, pgtypes.Int4: 32, pgtypes.Int8: 64, pgtypes.Float4: 24, pgtypes.Float8: 53}

func maxLength(t *pgtypes.Type, mod int32) any {
	if t != nil && t.Category == pgtypes.CategoryBitString {
		return when(mod != pgtypes.NoMod, mod)
	}
	return when((t == pgtypes.Varchar || t == pgtypes.BPChar) && mod != pgtypes.NoMod, mod-modOffset)
}

func octetLength(t *pgtypes.Type, mod int32) any {
	const unlimited, widestCharacter = 1 << 30, 4
	if length, ok := maxLength(t, mod).(int32); ok && t.Category == pgtypes.CategoryString {
		return length * widestCharacter
	}
	return when((t == pgtypes.Text || t == pgtypes.Varchar || t == pgtypes.BPChar) && mod == pgtypes.NoMod, unlimited)
}

func numericPrecision(t *pgtypes.Type, mod int32) any {
	if bits, ok := binaryPrecisions[t]; ok {
		return bits
	}
	return when(t == pgtypes.Numeric && mod != pgtypes.NoMod, (mod-modOffset)>>16&0xffff)
}

func numericRadix(t *pgtypes.Type, _ int32) any {
	if binaryPrecisions[t] != 0 {
		return 2
	}
	return when(t == pgtypes.Numeric, 10)
}

func numericScale(t *pgtypes.Type, mod int32) any {
	if t == pgtypes.Int2 || t == pgtypes.Int4 || t == pgtypes.Int8 {
		return 0
	}
	return when(t == pgtypes.Numeric && mod != pgtypes.NoMod, (mod-modOffset)&0xffff)
}

func timePrecision(t *pgtypes.Type, mod int32) any {
	const anyPrecision, finest = 0xffff, 6
	switch t {
	case pgtypes.Date:
		return 0
	case pgtypes.Time, pgtypes.Timetz, pgtypes.Timestamp, pgtypes.Timestamptz, pgtypes.Interval:
		return choose(mod < 0 || mod&anyPrecision == anyPrecision, finest, mod&anyPrecision)
	}
	return nil
}

func intervalType(t *pgtypes.Type, mod int32) any {
	if t != pgtypes.Interval {
		return nil
	}
	_, fields, ok := strings.Cut(pgtypes.FormatType(t, mod), " ")
	return when(ok, strings.ToUpper(fields))
}
