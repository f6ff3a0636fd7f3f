package engine

import "github.com/jpathpg/jpathpg/internal/pg/pgtypes"

// addFirstRows is add for all rows of a feed, for a sorter that keeps only the first. It
// looks at a chunk's first key alone, and passes over the rows that this rules out.
func (s *sorter) addFirstRows(f feed) {
	f.open()
	row, order := make([]value, f.width()), s.order[0]
	sifting := true
	for c := f.next(); c != nil; c = f.next() {
		keys, added := &c.columns[0], 0
		var bound *value
		if s.cutoff != nil {
			bound = &s.cutoff[0]
		}
		// Rows that come in the opposite order, as the oldest do before the newest, all pass the cutoff.
		if sifting && c.len >= 4*s.keep {
			own := order.bound(keys, c.len, s.keep)
			if sifting = bound == nil || order.compare(own, bound) < 0; sifting {
				bound = own
			}
		}
		for i := range c.len {
			if s.t.tick(); bound == nil || order.compare(valueAt(keys, i), bound) <= 0 {
				c.row(row, i)
				s.add(row)
				added++
			}
		}
		sifting = sifting || added > 4*s.keep
	}
	f.close()
}

// bound returns a key that at least keep of the rows reach: the worst among the best of keep stripes.
func (d direction) bound(keys *pgtypes.Vector, rows, keep int) (worst *value) {
	for stripe := range keep {
		best := valueAt(keys, stripe)
		for i := stripe + keep; i < rows; i += keep {
			if key := valueAt(keys, i); d.compare(key, best) < 0 {
				best = key
			}
		}
		if worst == nil || d.compare(best, worst) > 0 {
			worst = best
		}
	}
	return worst
}

func valueAt(v *pgtypes.Vector, i int) *value {
	if v.Codes != nil {
		i = int(v.Codes[i])
	}
	return &v.Values[i]
}
