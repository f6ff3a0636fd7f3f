package functions

import (
	"cmp"
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// comparisons says, for each operator, whether it holds for less, equal and greater.
var comparisons = map[string][3]bool{
	"=": {false, true, false}, "<>": {true, false, true},
	"<": {true, false, false}, "<=": {true, true, false},
	">": {false, false, true}, ">=": {false, true, true},
}

func init() {
	// Within a family, values are held alike, so every pair compares directly.
	for _, family := range []types{
		intTypes, {pgtypes.Float4, pgtypes.Float8}, {pgtypes.Text, pgtypes.Name},
		{pgtypes.Bool}, {pgtypes.Numeric}, {pgtypes.BPChar}, {pgtypes.Char}, {pgtypes.Bytea}, {pgtypes.UUID},
		{pgtypes.OID}, {pgtypes.TID}, {pgtypes.OIDVector}, {pgtypes.Time}, {pgtypes.Timetz}, {pgtypes.Interval},
		{pgtypes.Inet}, {pgtypes.Bit}, {pgtypes.Varbit}, {pgtypes.JSONB}, {pgtypes.AnyArray}, {pgtypes.Record},
	} {
		for _, left := range family {
			for _, right := range family {
				registerComparisons(left, right)
			}
		}
	}
	instants := types{pgtypes.Date, pgtypes.Timestamp, pgtypes.Timestamptz}
	for _, left := range instants {
		for _, right := range instants {
			registerComparisons(left, right)
		}
	}
	for _, name := range []string{"=", "<>"} {
		Register(
			comparison(name, pgtypes.XID, pgtypes.XID),
			operator(name, types{pgtypes.XID, pgtypes.Int4}, pgtypes.Bool, func(_ *Call, a []value) (value, error) {
				return pgtypes.NewBool((uint32(a[0].Int()) == uint32(a[1].Int())) == (name == "=")), nil
			}),
		)
	}
	Register(comparison("=", pgtypes.ACLItem, pgtypes.ACLItem))
}

func registerComparisons(left, right *pgtypes.Type) {
	for name := range comparisons {
		Register(comparison(name, left, right))
	}
}

func comparison(name string, left, right *pgtypes.Type) *Func {
	holds := comparisons[name]
	f := operator(name, types{left, right}, pgtypes.Bool, func(_ *Call, a []value) (value, error) {
		return pgtypes.NewBool(holds[1+cmp.Compare(pgtypes.Compare(a[0], a[1]), 0)]), nil
	})
	switch plain := f.Eval; {
	case left.Category == pgtypes.CategoryDateTime && left != right:
		zoned := left == pgtypes.Timestamptz || right == pgtypes.Timestamptz
		f.Eval = func(c *Call, a []value) (value, error) {
			x, y := comparableInstant(c, left, a[0].Int(), zoned), comparableInstant(c, right, a[1].Int(), zoned)
			return pgtypes.NewBool(holds[1+cmp.Compare(x, y)]), nil
		}
		if zoned {
			f.stable()
		}
	case left == pgtypes.OIDVector:
		f.Eval = func(_ *Call, a []value) (value, error) {
			order := cmp.Or(cmp.Compare(len(a[0].Array().Elems), len(a[1].Array().Elems)), pgtypes.Compare(a[0], a[1]))
			return pgtypes.NewBool(holds[1+order]), nil
		}
	case left == pgtypes.AnyArray || left == pgtypes.Record:
		f.Eval = func(c *Call, a []value) (value, error) {
			if c.Cache == nil && len(c.Args) == 2 {
				if err := checkComparable(c.Args[0], c.Args[1]); err != nil {
					return pgtypes.Null, err
				}
				c.Cache = true
			}
			if !sameShape(a[0], a[1]) {
				return pgtypes.Null, pgtypes.Errorf(pgtypes.DatatypeMismatch, "cannot compare dissimilar column types")
			}
			return plain(c, a)
		}
	}
	return f
}

// WidenInstant returns the function that gives an operand of a comparison between
// dates and timestamps of different types as that comparison sees it.
func WidenInstant(comparison *Func) *Func {
	to := pgtypes.Timestamp
	if slices.Contains(comparison.Args, pgtypes.Timestamptz) {
		to = pgtypes.Timestamptz
	}
	return scalar(to.Name, nil, to, func(c *Call, a []value) (value, error) {
		return pgtypes.NewInt(comparableInstant(c, c.Args[0], a[0].Int(), to == pgtypes.Timestamptz)), nil
	}).stableIfZoned(to)
}

// comparableInstant widens a date or timestamp. One beyond the range stays short of infinity.
func comparableInstant(c *Call, t *pgtypes.Type, n int64, zoned bool) int64 {
	to := pgtypes.Timestamp
	if zoned {
		to = pgtypes.Timestamptz
	}
	v, err := convertInstant(c.Env.TimeZone(), t, to, n)
	if err != nil {
		return pgtypes.Infinity(to, n) - int64(cmp.Compare(n, 0))
	}
	return v.Int()
}

// checkComparable refuses arrays and records whose parts differ in type or have no order.
func checkComparable(a, b *pgtypes.Type) error {
	switch {
	case a.OID != b.OID && (a.Elem == nil || a.Elem != b.Elem):
		return pgtypes.Errorf(pgtypes.DatatypeMismatch, "cannot compare dissimilar column types %s and %s", a, b)
	case a.IsArray():
		return checkComparable(a.Elem, b.Elem)
	case slices.Contains(types{pgtypes.JSON, pgtypes.JSONPath, pgtypes.RefCursor, pgtypes.Unknown, pgtypes.Void}, a):
		return pgtypes.Errorf(pgtypes.UndefinedFunction, "could not identify an equality operator for type %s", a)
	case a.Fields == nil || b.Fields == nil:
		return nil
	case len(a.Fields) != len(b.Fields):
		return pgtypes.Errorf(pgtypes.DatatypeMismatch, "cannot compare record types with different numbers of columns")
	}
	for i, field := range a.Fields {
		if err := checkComparable(field.Type, b.Fields[i].Type); err != nil {
			return err
		}
	}
	return nil
}

// sameShape guards Compare from records whose field types were not known when they were bound.
func sameShape(a, b value) bool {
	switch {
	case a.Kind() != b.Kind():
		return a.IsNull() || b.IsNull()
	case a.Kind() == pgtypes.KindRecord:
		return slices.EqualFunc(a.Record(), b.Record(), sameShape)
	case a.Kind() == pgtypes.KindArray:
		x, y := a.Array().Elems, b.Array().Elems
		n := min(len(x), len(y))
		return slices.EqualFunc(x[:n], y[:n], sameShape)
	}
	return true
}
