package pgtypes

import "unsafe"

// bulkSamples is how many elements stand for a long array in Bulk.
const bulkSamples = 8

// Bulk estimates the bytes that v has beyond a Value, as it is held or as it is printed,
// whichever is more. Unlike Footprint, it takes no longer for a long array.
func (v Value) Bulk() int {
	if v.kind == KindText || v.kind == KindJSONB || v.kind == KindBPChar {
		return int(v.n)
	}
	return v.compoundBulk()
}

func (v Value) compoundBulk() (size int) {
	var parts []Value
	step := 1
	switch v.kind {
	case KindNumeric:
		d := v.Decimal()
		if size = max(int(d.scale), 0); d.big != nil {
			size = max(size, d.big.BitLen()/3)
		}
	case KindArray:
		parts = v.Array().Elems
		step = max(len(parts)/bulkSamples, 1)
	case KindRecord:
		parts = v.Record()
	}
	for i := 0; i < len(parts); i += step {
		size += min(step, len(parts)-i) * (int(unsafe.Sizeof(v)) + parts[i].Bulk())
	}
	return size
}
