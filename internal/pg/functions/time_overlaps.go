package functions

import "github.com/jpathpg/jpathpg/internal/pg/pgtypes"

func init() {
	for _, t := range (types{pgtypes.Time, pgtypes.Timestamp, pgtypes.Timestamptz}) {
		for _, firstEnd := range (types{t, pgtypes.Interval}) {
			for _, secondEnd := range (types{t, pgtypes.Interval}) {
				f := scalar("overlaps", types{t, firstEnd, t, secondEnd}, pgtypes.Bool, func(c *Call, a []value) (value, error) {
					first, err := periodOf(c, t, a[0], a[1])
					if err != nil {
						return pgtypes.Null, err
					}
					second, err := periodOf(c, t, a[2], a[3])
					return first.overlaps(second), err
				}).lax()
				if firstEnd != t || secondEnd != t {
					f.stableIfZoned(t)
				}
				Register(f)
			}
		}
	}
}

// A period has its ends in order. If only one is known, that is the start.
type period struct{ start, end value }

func periodOf(c *Call, t *pgtypes.Type, start, end value) (p period, err error) {
	switch {
	case end.Kind() != pgtypes.KindInterval:
	case start.IsNull():
		end = pgtypes.Null
	case t == pgtypes.Time:
		end = timeOfDay(start.Int() + end.Interval().Micros%pgtypes.MicrosPerDay)
	default:
		end, err = intResult(shiftInstant(start.Int(), 1, end.Interval(), zoneFor(c, t)))
	}
	if pgtypes.Compare(start, end) > 0 {
		start, end = end, start
	}
	return period{start, end}, err
}

// overlaps is NULL where the answer depends on an end that is not known.
func (p period) overlaps(q period) value {
	if pgtypes.Compare(p.start, q.start) > 0 {
		p, q = q, p
	}
	switch {
	case q.start.IsNull() || p.end.IsNull():
		return pgtypes.Null
	case p.start.Int() < q.start.Int() && q.start.Int() < p.end.Int():
		return pgtypes.NewBool(true)
	case q.end.IsNull():
		return pgtypes.Null
	}
	return pgtypes.NewBool(p.start.Int() == q.start.Int())
}
