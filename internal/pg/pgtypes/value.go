package pgtypes

import (
	"math"
	"unsafe"
)

// Kind is how a Value is held. It is enough to compare, hash and spill the
// value; printing it needs its Type too.
type Kind uint8

// The kinds.
const (
	KindNull Kind = iota
	KindBool
	// KindInt holds the integers, oid, the reg types, xid and tid (block<<16 | offset).
	// It also holds date (days) and timestamp[tz] (microseconds), both from
	// 2000-01-01 UTC and with PostgreSQL's infinities, time (microseconds), and timetz: see NewTimetz.
	KindInt
	// KindFloat holds float8, and float4 widened.
	KindFloat
	KindNumeric
	// KindText holds the string types, json, jsonpath (as it prints), void
	// (empty), the digits of a bit string, the raw bytes of bytea and uuid, and inet and cidr: see NewInet.
	KindText
	// KindBPChar holds character(n), whose trailing spaces do not count in comparisons.
	KindBPChar
	// KindJSONB holds the text exactly as jsonb prints it, so that a part of it is a jsonb too.
	KindJSONB
	KindInterval
	KindArray
	KindRecord
)

// A Value is an immutable SQL value. The zero Value is NULL.
type Value struct {
	// The compiler keeps a struct in registers only if it has at most four fields.
	p    pointer
	n    int64
	aux  int32
	kind Kind
}

type pointer struct {
	_  [0]func() // == would compare pointers, not contents
	to unsafe.Pointer
}

// Null is SQL's NULL, of any type.
var Null Value

// IntervalValue is an interval, whose three parts do not convert into each other.
type IntervalValue struct {
	Months, Days int32
	Micros       int64
}

// ArrayValue is an array, with its elements in row-major order. An empty array has no dimensions.
type ArrayValue struct {
	Dims  []Dim
	Elems []Value
}

// Dim is one dimension of an array.
type Dim struct{ Lower, Len int32 }

// NewBool returns a boolean.
func NewBool(b bool) Value {
	if b {
		return Value{kind: KindBool, n: 1}
	}
	return Value{kind: KindBool}
}

// NewInt returns a value of KindInt.
func NewInt(n int64) Value { return Value{kind: KindInt, n: n} }

// NewFloat returns a value of KindFloat.
func NewFloat(f float64) Value { return Value{kind: KindFloat, n: int64(math.Float64bits(f))} }

// NewText returns a value of KindText.
func NewText(s string) Value { return newString(KindText, s) }

// NewBPChar returns a character(n).
func NewBPChar(s string) Value { return newString(KindBPChar, s) }

// NewJSONB returns a jsonb. The text must be exactly as jsonb prints it.
func NewJSONB(canonical string) Value { return newString(KindJSONB, canonical) }

func newString(kind Kind, s string) Value {
	return Value{kind: kind, p: pointer{to: unsafe.Pointer(unsafe.StringData(s))}, n: int64(len(s))}
}

// NewInterval returns an interval.
func NewInterval(i IntervalValue) Value {
	return Value{kind: KindInterval, p: pointer{to: unsafe.Pointer(&i)}}
}

// NewArray returns an array, which keeps a.
func NewArray(a *ArrayValue) Value { return Value{kind: KindArray, p: pointer{to: unsafe.Pointer(a)}} }

// NewList returns the one-dimensional array of elems, numbered from 1, which keeps elems.
func NewList(elems []Value) Value {
	if len(elems) == 0 {
		return NewArray(&ArrayValue{})
	}
	return NewArray(&ArrayValue{Dims: []Dim{{Lower: 1, Len: int32(len(elems))}}, Elems: elems})
}

// NewRecord returns a record, which keeps fields.
func NewRecord(fields []Value) Value {
	return Value{kind: KindRecord, p: pointer{to: unsafe.Pointer(unsafe.SliceData(fields))}, n: int64(len(fields))}
}

// Kind says how v is held.
func (v Value) Kind() Kind { return v.kind }

// IsNull reports whether v is NULL.
func (v Value) IsNull() bool { return v.kind == KindNull }

// Bool returns a boolean, and false for NULL.
func (v Value) Bool() bool { return v.n != 0 }

// Int returns a value of KindInt.
func (v Value) Int() int64 { return v.n }

// Float returns a value of KindFloat.
func (v Value) Float() float64 { return math.Float64frombits(uint64(v.n)) }

// Text returns a value of KindText, KindBPChar or KindJSONB, and "" for NULL.
func (v Value) Text() string { return unsafe.String((*byte)(v.p.to), v.n) }

// Bytes is Text without a copy. The caller must not change the bytes.
func (v Value) Bytes() []byte { return unsafe.Slice((*byte)(v.p.to), v.n) }

// Interval returns an interval.
func (v Value) Interval() IntervalValue { return *(*IntervalValue)(v.p.to) }

// Array returns an array. The caller must not change it.
func (v Value) Array() *ArrayValue { return (*ArrayValue)(v.p.to) }

// Record returns a record's fields. The caller must not change them.
func (v Value) Record() []Value { return unsafe.Slice((*Value)(v.p.to), v.n) }

// Own returns b as a string without a copy. Nobody may change b afterwards.
func Own(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }
