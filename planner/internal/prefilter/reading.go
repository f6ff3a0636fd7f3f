package prefilter

import (
	"math"
	"strconv"
	"time"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/reading"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/jpath"
)

// epochComparison translates a comparison of a number that is read as a time since 1970.
func (t *translator) epochComparison(subject *plan.Expr, op string, operand *plan.Expr) translation {
	for unit, f := range reading.Epochs {
		if subject.Func != f || !subject.Infallible || !isMoment(operand.Type) || op != "=" && ranges[op] == "" {
			continue
		}
		s, ok := t.site(subject.Args[0])
		if !ok {
			break
		}
		return t.spell(operand, func(v pgtypes.Value) (string, bool) {
			seconds, room := float64(v.Int())/1e6, 1.0
			if operand.Type == pgtypes.Date {
				seconds = float64(v.Int()) * 86400
			}
			if operand.Type != pgtypes.Timestamptz {
				room = 7 * 86400 // more than any time zone's offset
			}
			bound := func(offset float64) string {
				return strconv.FormatFloat(math.Round(seconds+offset+946_684_800)*float64(time.Second/unit), 'f', 0, 64)
			}
			return s.where(s.scalar(between(op, bound(-2*room), bound(2*room)), "IsString")), false
		})
	}
	return translation{}
}

// fittingBounds adapts the bounds of a cast to one that no value fails, and so may meet
// numbers in strings, which have no leading zeros, and times that it rounds up.
func fittingBounds(matcher bounds, to, operand *pgtypes.Type) bounds {
	return func(op string, v pgtypes.Value) string {
		m := matcher(op, v)
		switch {
		case m == "" || to == pgtypes.Bool || to == pgtypes.Date || operand == pgtypes.Date:
			return m
		case isMoment(to):
			if earlier := matcher(op, pgtypes.NewInt(v.Int()-1)); earlier != "" {
				return either(m, earlier)
			}
			return ""
		case op == "=" && isInteger(to) && isInteger(operand):
			return either(m, jpath.Quote(strconv.FormatInt(v.Int(), 10)))
		}
		return either(m, "IsString")
	}
}
