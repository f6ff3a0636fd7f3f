package pgtypes

import "time"

func Parse(t *Type, text string, loc *Locale) (Value, error)             { return Null, Unsupported("input") }
func AppendText(dst []byte, t *Type, v Value, loc *Locale) []byte        { return dst }
func ParseBinary(t *Type, data []byte, loc *Locale) (Value, error)       { return Null, Unsupported("input") }
func AppendBinary(dst []byte, t *Type, v Value, loc *Locale) []byte      { return dst }
func Compare(a, b Value) int                                             { return 0 }
func AppendKey(dst []byte, v Value) []byte                               { return dst }
func AppendValue(dst []byte, v Value) []byte                             { return dst }
func ReadValue(src []byte) (Value, []byte, error)                        { return Null, nil, nil }
func (v Value) Footprint() int                                           { return 24 }
func ApplyMod(t *Type, mod int32, v Value, explicit bool) (Value, error) { return v, nil }
func MakeMod(t *Type, args []int32) (int32, error)                       { return NoMod, nil }
func FormatType(t *Type, mod int32) string                               { return t.SQLName }
func LoadZone(name string) (*time.Location, error)                       { return time.UTC, nil }
func Format(t *Type, v Value, loc *Locale) string                        { return "" }
func AppendISO8601(dst []byte, t *Type, v Value, loc *Locale) []byte     { return dst }
func TimestampOf(t time.Time) int64                                      { return 0 }
func TimeOf(micros int64) time.Time                                      { return time.Time{} }

type Decimal struct{}

func NewNumeric(d Decimal) Value                   { return Null }
func (v Value) Decimal() Decimal                   { return Decimal{} }
func DecimalFromInt(n int64) Decimal               { return Decimal{} }
func DecimalFromFloat(f float64, bits int) Decimal { return Decimal{} }
func ParseDecimal(text string) (Decimal, error)    { return Decimal{}, nil }
func (d Decimal) Append(dst []byte) []byte         { return dst }
func (d Decimal) String() string                   { return "" }
func (d Decimal) Add(e Decimal) (Decimal, error)   { return d, nil }
func (d Decimal) Sub(e Decimal) (Decimal, error)   { return d, nil }
func (d Decimal) Mul(e Decimal) (Decimal, error)   { return d, nil }
func (d Decimal) Div(e Decimal) (Decimal, error)   { return d, nil }
func (d Decimal) Mod(e Decimal) (Decimal, error)   { return d, nil }
func (d Decimal) Sqrt() (Decimal, error)           { return d, nil }
func (d Decimal) SqrtTo(scale int) Decimal         { return d }
func (d Decimal) Neg() Decimal                     { return d }
func (d Decimal) Abs() Decimal                     { return d }
func (d Decimal) Floor() Decimal                   { return d }
func (d Decimal) Ceil() Decimal                    { return d }
func (d Decimal) Round(scale int) Decimal          { return d }
func (d Decimal) Trunc(scale int) Decimal          { return d }
func (d Decimal) Cmp(e Decimal) int                { return 0 }
func (d Decimal) Sign() int                        { return 0 }
func (d Decimal) Scale() int                       { return 0 }
func (d Decimal) IsNaN() bool                      { return false }
func (d Decimal) IsFinite() bool                   { return true }
func (d Decimal) Int64() (int64, bool)             { return 0, true }
func (d Decimal) Float64() float64                 { return 0 }

func (i IntervalValue) Add(j IntervalValue) (IntervalValue, error) { return i, nil }
func (i IntervalValue) Sub(j IntervalValue) (IntervalValue, error) { return i, nil }
func (i IntervalValue) Mul(f float64) (IntervalValue, error)       { return i, nil }
func (i IntervalValue) Div(f float64) (IntervalValue, error)       { return i, nil }
