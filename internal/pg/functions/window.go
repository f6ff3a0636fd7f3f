package functions

import "github.com/jpathpg/jpathpg/internal/pg/pgtypes"

func init() {
	element, compatible := pgtypes.AnyElement, pgtypes.AnyCompatible
	Register(
		rankingOf("row_number", pgtypes.Int8, func(p Partition) value { return pgtypes.NewInt(int64(p.Row() + 1)) }),
		rankingOf("rank", pgtypes.Int8, func(p Partition) value {
			start, _, _ := p.Peers()
			return pgtypes.NewInt(int64(start + 1))
		}),
		rankingOf("dense_rank", pgtypes.Int8, func(p Partition) value {
			_, _, group := p.Peers()
			return pgtypes.NewInt(int64(group + 1))
		}),
		rankingOf("percent_rank", pgtypes.Float8, func(p Partition) value {
			start, _, _ := p.Peers()
			return pgtypes.NewFloat(float64(start) / float64(max(p.Len()-1, 1)))
		}),
		rankingOf("cume_dist", pgtypes.Float8, func(p Partition) value {
			_, end, _ := p.Peers()
			return pgtypes.NewFloat(float64(end) / float64(p.Len()))
		}),
		windowOf("ntile", types{pgtypes.Int4}, pgtypes.Int4, ntile),
		windowOf("first_value", types{element}, element, func(_ *Call, p Partition) (value, error) { return frameValue(p, 0), nil }),
		windowOf("last_value", types{element}, element, func(_ *Call, p Partition) (value, error) { return frameValue(p, -1), nil }),
		windowOf("nth_value", types{element, pgtypes.Int4}, element, nthValue),
	)
	for name, sign := range map[string]int{"lag": -1, "lead": 1} {
		Register(
			windowOf(name, types{element}, element, neighbourValue(sign)),
			windowOf(name, types{element, pgtypes.Int4}, element, neighbourValue(sign)),
			windowOf(name, types{compatible, pgtypes.Int4, compatible}, compatible, neighbourValue(sign)),
		)
	}
}

// windowOf declares a window function. Its Call.Cache is nil at the start of each partition.
func windowOf(name string, args types, result *pgtypes.Type, compute func(*Call, Partition) (value, error)) *Func {
	return &Func{Name: name, Kind: Window, Args: args, Result: result, Lax: true, Window: compute}
}

func rankingOf(name string, result *pgtypes.Type, compute func(Partition) value) *Func {
	return windowOf(name, nil, result, func(_ *Call, p Partition) (value, error) { return compute(p), nil })
}

// ntile takes its argument from the first row in which that is not NULL, and counts from there.
func ntile(c *Call, p Partition) (value, error) {
	type tiling struct{ buckets, from int }
	if c.Cache == nil {
		n := p.Arg(p.Row(), 0)
		if n.IsNull() {
			return pgtypes.Null, nil
		}
		if n.Int() <= 0 {
			return pgtypes.Null, pgtypes.Errorf(pgtypes.InvalidArgumentForNtileFunction, "argument of ntile must be greater than zero")
		}
		c.Cache = tiling{int(n.Int()), p.Row()}
	}
	t := c.Cache.(tiling)
	// The first buckets have one row more than the others.
	row, size, larger := p.Row()-t.from, p.Len()/t.buckets, p.Len()%t.buckets
	if row < larger*(size+1) {
		return pgtypes.NewInt(int64(row/(size+1) + 1)), nil
	}
	return pgtypes.NewInt(int64((row-larger)/size + 1)), nil
}

func frameValue(p Partition, n int) value {
	if row, ok := p.FrameRow(n); ok {
		return p.Arg(row, 0)
	}
	return pgtypes.Null
}

func nthValue(_ *Call, p Partition) (value, error) {
	n := p.Arg(p.Row(), 1)
	if n.IsNull() {
		return pgtypes.Null, nil
	}
	if n.Int() <= 0 {
		return pgtypes.Null, pgtypes.Errorf(pgtypes.InvalidArgumentForNthValueFunction, "argument of nth_value must be greater than zero")
	}
	return frameValue(p, int(n.Int())-1), nil
}

// neighbourValue returns lead for a sign of 1, and lag for -1.
func neighbourValue(sign int) func(*Call, Partition) (value, error) {
	return func(c *Call, p Partition) (value, error) {
		distance := pgtypes.NewInt(1)
		if len(c.Args) > 1 {
			distance = p.Arg(p.Row(), 1)
		}
		switch row := p.Row() + sign*int(distance.Int()); {
		case distance.IsNull():
		case row >= 0 && row < p.Len():
			return p.Arg(row, 0), nil
		case len(c.Args) > 2:
			return p.Arg(p.Row(), 2), nil
		}
		return pgtypes.Null, nil
	}
}
