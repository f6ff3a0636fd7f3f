package pgtypes

import (
	"encoding/binary"
	"math/big"
	"unsafe"
)

// Footprint returns about how many bytes v takes, counting what it shares with other values.
func (v Value) Footprint() int {
	size := int(unsafe.Sizeof(v))
	var parts []Value
	switch v.kind {
	case KindText, KindBPChar, KindJSONB:
		size += int(v.n)
	case KindInterval:
		size += int(unsafe.Sizeof(IntervalValue{}))
	case KindNumeric:
		if c := v.Decimal().big; c != nil {
			size += int(unsafe.Sizeof(*c)) + c.BitLen()/8
		}
	case KindArray:
		size, parts = size+int(unsafe.Sizeof(ArrayValue{})), v.Array().Elems
	case KindRecord:
		parts = v.Record()
	}
	for _, part := range parts {
		size += part.Footprint()
	}
	return size
}

// AppendValue appends v in a form that ReadValue restores exactly, without its Type.
// Stored tables keep it on disk, so neither it nor the numbers of the kinds may change.
func AppendValue(dst []byte, v Value) []byte {
	dst = append(dst, byte(v.kind))
	switch v.kind {
	case KindBool, KindInt:
		return binary.AppendVarint(dst, v.n)
	case KindFloat:
		return binary.BigEndian.AppendUint64(dst, uint64(v.n))
	case KindText, KindBPChar, KindJSONB:
		return append(binary.AppendVarint(dst, v.n), v.Text()...)
	case KindNumeric:
		d := v.Decimal()
		if d.big == nil {
			return appendVarints(dst, int64(d.scale), d.small, 0)
		}
		magnitude := d.big.Bytes()
		return append(appendVarints(dst, int64(d.scale), int64(d.Sign()), int64(len(magnitude))), magnitude...)
	case KindInterval:
		i := v.Interval()
		return appendVarints(dst, int64(i.Months), int64(i.Days), i.Micros)
	case KindArray:
		a := v.Array()
		dst = appendVarints(dst, int64(len(a.Dims)))
		for _, dim := range a.Dims {
			dst = appendVarints(dst, int64(dim.Lower), int64(dim.Len))
		}
		return appendValues(dst, a.Elems)
	case KindRecord:
		return appendValues(dst, v.Record())
	}
	return dst
}

func appendVarints(dst []byte, numbers ...int64) []byte {
	for _, n := range numbers {
		dst = binary.AppendVarint(dst, n)
	}
	return dst
}

func appendValues(dst []byte, values []Value) []byte {
	dst = appendVarints(dst, int64(len(values)))
	for _, v := range values {
		dst = AppendValue(dst, v)
	}
	return dst
}

// ReadValue reads what AppendValue wrote. The value does not keep src.
func ReadValue(src []byte) (v Value, rest []byte, err error) {
	r := reader{data: src}
	if v = r.value(); r.failed {
		return Null, nil, Errorf(DataCorrupted, "a stored value is damaged")
	}
	return v, r.data, nil
}

// A reader takes numbers and bytes from data. Once it has failed, it gives zeros.
type reader struct {
	data   []byte
	failed bool
}

func (r *reader) fail() { r.data, r.failed = nil, true }

func (r *reader) bytes(n int) (b []byte) {
	if n < 0 || n > len(r.data) {
		r.fail()
		return nil
	}
	b, r.data = r.data[:n], r.data[n:]
	return b
}

// uint reads a big-endian number of size bytes.
func (r *reader) uint(size int) (n uint64) {
	for _, b := range r.bytes(size) {
		n = n<<8 | uint64(b)
	}
	return n
}

func (r *reader) int(size int) int64 {
	unused := 64 - 8*size
	return int64(r.uint(size)<<unused) >> unused
}

func (r *reader) varint() int64 {
	n, size := binary.Varint(r.data)
	if size <= 0 {
		r.fail()
		return 0
	}
	r.data = r.data[size:]
	return n
}

// count reads a number of things that each take at least a byte.
func (r *reader) count() int {
	n := r.varint()
	if n < 0 || n > int64(len(r.data)) {
		r.fail()
		return 0
	}
	return int(n)
}

func (r *reader) value() Value {
	switch kind := Kind(r.uint(1)); kind {
	case KindNull:
	case KindBool, KindInt:
		return Value{kind: kind, n: r.varint()}
	case KindFloat:
		return Value{kind: kind, n: r.int(8)}
	case KindText, KindBPChar, KindJSONB:
		return newString(kind, string(r.bytes(r.count())))
	case KindNumeric:
		d := Decimal{scale: int32(r.varint()), small: r.varint()}
		if magnitude := r.bytes(r.count()); len(magnitude) > 0 {
			c := new(big.Int).SetBytes(magnitude)
			d.big, d.small = c.Mul(c, big.NewInt(d.small)), 0
		}
		return NewNumeric(d)
	case KindInterval:
		return NewInterval(IntervalValue{Months: int32(r.varint()), Days: int32(r.varint()), Micros: r.varint()})
	case KindArray:
		a := new(ArrayValue)
		for range r.count() {
			a.Dims = append(a.Dims, Dim{Lower: int32(r.varint()), Len: int32(r.varint())})
		}
		a.Elems = r.values()
		return NewArray(a)
	case KindRecord:
		return NewRecord(r.values())
	default:
		r.fail()
	}
	return Null
}

func (r *reader) values() []Value {
	values := make([]Value, r.count())
	for i := range values {
		values[i] = r.value()
	}
	return values
}
