package engine

import (
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/vector"
)

// resolutionOf returns the span of microseconds, counted from 0, within which a call has one result for a time,
// or for its text in ISO 8601. It is 1 for any other call. No zone's offset has parts of a second.
func resolutionOf(e *plan.Expr) int64 {
	if e.Op != plan.Call || len(e.Args) == 0 {
		return 1
	}
	name, first, last := e.Func.Name, e.Args[0], e.Args[len(e.Args)-1]
	isTime := func(e *plan.Expr) bool { return e.Type == pgtypes.Timestamp || e.Type == pgtypes.Timestamptz }
	coarse := false
	switch {
	case e.IsCast():
		coarse = isTime(first) && e.Type == pgtypes.Date
	case (name == "date_trunc" || name == "extract" || name == "date_part") && len(e.Args) == 2 && first.Op == plan.Const && isTime(last):
		unit := pgtypes.UnitNamed(first.Value.Text())
		coarse = unit >= pgtypes.Minute && unit <= pgtypes.Millennium
	case name == "to_char" && isTime(first) && last.Op == plan.Const:
		format := strings.ToUpper(last.Value.Text())
		coarse = !strings.Contains(format, "MS") && !strings.Contains(format, "US") && !strings.Contains(format, "FF")
	case first.Type != pgtypes.Text || last.Op != plan.Const || last.Type != pgtypes.Int4:
	case name == "left":
		return prefixResolution(last.Value.Int())
	case (name == "substr" || name == "substring") && len(e.Args) == 3 && e.Args[1].Op == plan.Const:
		return prefixResolution(e.Args[1].Value.Int() - 1 + last.Value.Int())
	}
	if coarse {
		return pgtypes.MicrosPerSecond
	}
	return 1
}

func prefixResolution(length int64) int64 {
	switch {
	case length < 0 || length > int64(len("2006-01-02T15:04:05")):
		return 1
	case length <= int64(len("2006-01-02T")):
		return pgtypes.MicrosPerDay
	case length <= int64(len("2006-01-02T15:04:")):
		return 60 * pgtypes.MicrosPerSecond
	}
	return pgtypes.MicrosPerSecond
}

// runsOf numbers the runs of rows whose words lie in one unit, and lists their first rows. It returns nil if they are short.
func runsOf(v vector.Vector, unit int64) (codes, firsts []uint32) {
	words, nulls := v.Flat()
	codes = make([]uint32, len(words))
	var start int64
	for row, word := range words {
		if row == 0 || word < start || uint64(word-start) >= uint64(unit) || nulls != nil && nulls[row] != nulls[row-1] {
			if len(firsts) > row/2+64 {
				return nil, nil
			}
			_, excess := pgtypes.FloorDiv(word, unit)
			start, firsts = min(word-excess, word), append(firsts, uint32(row)) // below -infinity it would wrap
		}
		codes[row] = uint32(len(firsts) - 1)
	}
	return codes, firsts
}
