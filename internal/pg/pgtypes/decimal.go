package pgtypes

import (
	"cmp"
	"math"
	"math/big"
	"unsafe"
)

// A Decimal is a value of type numeric: a coefficient times 10^-scale, where the
// scale is also the number of fractional digits that it prints with. The zero
// Decimal is 0. Decimals are immutable, and arithmetic does not allocate while
// coefficients fit in an int64.
type Decimal struct {
	big   *big.Int // the coefficient, exactly when small cannot hold it
	small int64    // never math.MinInt64, so that it can be negated; the sign of an infinity
	scale int32
}

const (
	// nonFinite is the scale of NaN and the infinities.
	nonFinite = -1
	// The limits of numeric, before and after the point.
	maxWholeDigits = 131072
	maxScale       = 16383
	// Inexact results have at least minSignificant digits, up to a scale of maxResultScale.
	minSignificant = 16
	maxResultScale = 1000
)

var decimalNaN = Decimal{scale: nonFinite}

func decimalInf(sign int) Decimal { return Decimal{small: int64(sign), scale: nonFinite} }

// NewNumeric returns a numeric.
func NewNumeric(d Decimal) Value {
	return Value{kind: KindNumeric, p: pointer{to: unsafe.Pointer(d.big)}, n: d.small, aux: d.scale}
}

// Decimal returns a numeric.
func (v Value) Decimal() Decimal { return Decimal{big: (*big.Int)(v.p.to), small: v.n, scale: v.aux} }

// Scaled is the inverse of ScaledDecimal. It reports false for a number that has no such form.
func (d Decimal) Scaled() (n int64, scale int, ok bool) {
	return d.small, int(d.scale), d.big == nil && d.scale != nonFinite
}

// DecimalFromInt returns n with a scale of 0.
func DecimalFromInt(n int64) Decimal { return ScaledDecimal(n, 0) }

// ScaledDecimal returns n times 10^-scale, for a scale that is not negative.
func ScaledDecimal(n int64, scale int) Decimal {
	if n == math.MinInt64 {
		return Decimal{big: big.NewInt(n), scale: int32(scale)}
	}
	return Decimal{small: n, scale: int32(scale)}
}

// decimalOf returns c times 10^-scale, and keeps c.
func decimalOf(c *big.Int, scale int) Decimal {
	if scale < 0 {
		c, scale = new(big.Int).Mul(c, bigPow10(-scale)), 0
	}
	if c.IsInt64() {
		return ScaledDecimal(c.Int64(), scale)
	}
	return Decimal{big: c, scale: int32(scale)}
}

// coefficient returns a number that the caller must not change.
func (d Decimal) coefficient() *big.Int {
	if d.big != nil {
		return d.big
	}
	return big.NewInt(d.small)
}

// coefficientAt returns a new coefficient for d at a scale no less than its own.
func (d Decimal) coefficientAt(scale int) *big.Int {
	return new(big.Int).Mul(d.coefficient(), bigPow10(scale-d.Scale()))
}

var pow10 = [...]int64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18}

var bigPowers = func() (powers [64]*big.Int) {
	powers[0] = big.NewInt(1)
	for i := 1; i < len(powers); i++ {
		powers[i] = new(big.Int).Mul(powers[i-1], big.NewInt(10))
	}
	return powers
}()

// bigPow10 returns 10^n, which the caller must not change.
func bigPow10(n int) *big.Int {
	if n < len(bigPowers) {
		return bigPowers[n]
	}
	return new(big.Int).Exp(bigPowers[1], big.NewInt(int64(n)), nil)
}

// IsNaN reports whether d is NaN.
func (d Decimal) IsNaN() bool { return d.scale == nonFinite && d.small == 0 }

// IsFinite reports whether d is neither NaN nor an infinity.
func (d Decimal) IsFinite() bool { return d.scale != nonFinite }

// Scale returns the number of fractional digits of a finite d.
func (d Decimal) Scale() int { return int(d.scale) }

// Sign returns -1, 0 or 1, and 0 for NaN.
func (d Decimal) Sign() int {
	if d.big != nil {
		return d.big.Sign()
	}
	return cmp.Compare(d.small, 0)
}

// Neg returns -d.
func (d Decimal) Neg() Decimal {
	if d.big != nil {
		d.big = new(big.Int).Neg(d.big)
	}
	d.small = -d.small
	return d
}

// Abs returns |d|.
func (d Decimal) Abs() Decimal {
	if d.Sign() < 0 {
		return d.Neg()
	}
	return d
}

// rank orders -Infinity, the finite numbers, Infinity and NaN.
func (d Decimal) rank() int {
	switch {
	case d.IsFinite():
		return 0
	case d.IsNaN():
		return 2
	}
	return int(d.small)
}

// Cmp orders two numbers. NaN equals itself and is above all others.
func (d Decimal) Cmp(e Decimal) int {
	if !d.IsFinite() || !e.IsFinite() {
		return cmp.Compare(d.rank(), e.rank())
	}
	if a, b, ok := alignSmall(d, e); ok {
		return cmp.Compare(a, b)
	}
	scale := max(d.Scale(), e.Scale())
	return d.coefficientAt(scale).Cmp(e.coefficientAt(scale))
}

// alignSmall returns two coefficients at the larger scale, if both fit in an int64.
func alignSmall(d, e Decimal) (a, b int64, ok bool) {
	a, b, ok = d.small, e.small, d.big == nil && e.big == nil
	switch {
	case !ok || d.scale == e.scale:
	case d.scale < e.scale:
		a, ok = shiftSmall(a, int(e.scale-d.scale))
	default:
		b, ok = shiftSmall(b, int(d.scale-e.scale))
	}
	return a, b, ok
}

func shiftSmall(n int64, digits int) (int64, bool) {
	if digits >= len(pow10) {
		return 0, n == 0
	}
	return MulInt64(n, pow10[digits])
}

type rounding uint8

const (
	halfAway rounding = iota
	towardZero
	downward
	upward
)

// carries reports whether a quotient moves away from zero, given the sign of the
// remainder and whether that is at least half of the divisor.
func (r rounding) carries(sign int, half bool) bool {
	return r == halfAway && half || r == downward && sign < 0 || r == upward && sign > 0
}

func (r rounding) quotient(a, b *big.Int) *big.Int {
	q, rem := new(big.Int).QuoRem(a, b, new(big.Int))
	sign := rem.Sign() * b.Sign()
	if r.carries(sign, rem.Lsh(rem, 1).CmpAbs(b) >= 0) {
		q.Add(q, big.NewInt(int64(sign)))
	}
	return q
}

func (d Decimal) rescale(scale int, r rounding) Decimal {
	if !d.IsFinite() || scale == d.Scale() {
		return d
	}
	drop := d.Scale() - scale
	if drop < 0 {
		if n, ok := shiftSmall(d.small, -drop); ok && d.big == nil {
			return ScaledDecimal(n, scale)
		}
		return decimalOf(d.coefficientAt(scale), scale)
	}
	if d.big != nil || drop >= len(pow10) || scale < 0 {
		return decimalOf(r.quotient(d.coefficient(), bigPow10(drop)), scale)
	}
	q, rem := d.small/pow10[drop], d.small%pow10[drop]
	if sign := cmp.Compare(rem, 0); r.carries(sign, 2*max(rem, -rem) >= pow10[drop]) {
		q += int64(sign)
	}
	return ScaledDecimal(q, scale)
}

func clampScale(scale int) int { return min(max(scale, -maxWholeDigits-1), maxScale) }

// Round rounds to a scale, which may be negative, with ties away from zero.
func (d Decimal) Round(scale int) Decimal { return d.rescale(clampScale(scale), halfAway) }

// Trunc cuts to a scale, which may be negative.
func (d Decimal) Trunc(scale int) Decimal { return d.rescale(clampScale(scale), towardZero) }

// Floor returns the greatest integer not above d.
func (d Decimal) Floor() Decimal { return d.rescale(0, downward) }

// Ceil returns the least integer not below d.
func (d Decimal) Ceil() Decimal { return d.rescale(0, upward) }

// TrimScale drops trailing fractional zeros.
func (d Decimal) TrimScale() Decimal {
	if !d.IsFinite() {
		return d
	}
	var buf [24]byte
	digits := d.appendDigits(buf[:0])
	if len(digits) == 0 {
		return Decimal{}
	}
	return d.Trunc(max(0, d.Scale()-len(digits)+len(trimZeros(digits))))
}

// Int64 rounds d to an integer, and reports whether that fits.
func (d Decimal) Int64() (int64, bool) {
	d = d.Round(0)
	if d.big != nil {
		return d.big.Int64(), d.big.IsInt64()
	}
	return d.small, d.IsFinite()
}

// Checked returns d, or an error if it is beyond the range of numeric.
func (d Decimal) Checked() (Decimal, error) {
	const safeBits = 3 * maxWholeDigits // a digit takes more than three bits
	if d.big != nil && d.big.BitLen() > safeBits && d.big.CmpAbs(bigPow10(maxWholeDigits+d.Scale())) >= 0 {
		return Decimal{}, errNumericOverflow()
	}
	return d, nil
}

func errNumericOverflow() error {
	return Errorf(NumericValueOutOfRange, "value overflows numeric format")
}
