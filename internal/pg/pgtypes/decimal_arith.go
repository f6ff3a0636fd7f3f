package pgtypes

import (
	"math/big"
	"math/bits"
)

// Add returns d+e, at the larger scale.
func (d Decimal) Add(e Decimal) (Decimal, error) {
	if !d.IsFinite() || !e.IsFinite() {
		if d.IsNaN() || e.IsNaN() || d.rank() == -e.rank() {
			return decimalNaN, nil
		}
		return decimalInf(d.rank() | e.rank()), nil
	}
	scale := max(d.Scale(), e.Scale())
	if a, b, ok := alignSmall(d, e); ok {
		if sum, ok := AddInt64(a, b); ok {
			return ScaledDecimal(sum, scale), nil
		}
	}
	sum := d.coefficientAt(scale)
	return decimalOf(sum.Add(sum, e.coefficientAt(scale)), scale).Checked()
}

// Sub returns d-e, at the larger scale.
func (d Decimal) Sub(e Decimal) (Decimal, error) { return d.Add(e.Neg()) }

// Mul returns d*e, at the sum of the scales.
func (d Decimal) Mul(e Decimal) (Decimal, error) {
	if !d.IsFinite() || !e.IsFinite() {
		return decimalInf(d.Sign() * e.Sign()), nil // a sign of 0 is NaN
	}
	scale := d.Scale() + e.Scale()
	if n, ok := MulInt64(d.small, e.small); ok && d.big == nil && e.big == nil && scale <= maxScale {
		return ScaledDecimal(n, scale), nil
	}
	return decimalOf(new(big.Int).Mul(d.coefficient(), e.coefficient()), scale).Round(scale).Checked()
}

// Div returns d/e, rounded to the scale that PostgreSQL chooses.
func (d Decimal) Div(e Decimal) (Decimal, error) {
	if q, done, err := d.divSpecial(e); done {
		return q, err
	}
	weight1, first1 := d.leadingGroup()
	weight2, first2 := e.leadingGroup()
	weight := weight1 - weight2
	if first1 <= first2 {
		weight--
	}
	return d.quotient(e, resultScale(minSignificant-4*weight, d, e), halfAway).Checked()
}

// DivTrunc returns the whole part of d/e.
func (d Decimal) DivTrunc(e Decimal) (Decimal, error) {
	if q, done, err := d.divSpecial(e); done {
		return q, err
	}
	return d.quotient(e, 0, towardZero).Checked()
}

// resultScale bounds the scale of an inexact result by those of its operands.
func resultScale(wanted int, d, e Decimal) int {
	return min(max(wanted, d.Scale(), e.Scale(), 0), maxResultScale)
}

func (d Decimal) divSpecial(e Decimal) (q Decimal, done bool, err error) {
	switch {
	case d.IsNaN() || e.IsNaN() || !d.IsFinite() && !e.IsFinite():
		return decimalNaN, true, nil
	case e.Sign() == 0:
		return q, true, ErrDivisionByZero()
	case !d.IsFinite():
		return decimalInf(d.Sign() * e.Sign()), true, nil
	}
	return q, !e.IsFinite(), nil
}

func (d Decimal) quotient(e Decimal, scale int, r rounding) Decimal {
	shift := scale + e.Scale() - d.Scale()
	if shift < 0 {
		return decimalOf(r.quotient(d.coefficient(), e.coefficientAt(e.Scale()-shift)), scale)
	}
	if d.big == nil && e.big == nil && shift < len(pow10) {
		hi, lo := bits.Mul64(uint64(d.Abs().small), uint64(pow10[shift]))
		if divisor := uint64(e.Abs().small); hi < divisor {
			if q, rem := bits.Div64(hi, lo, divisor); q < 1<<63-1 {
				if r == halfAway && 2*rem >= divisor {
					q++
				}
				return ScaledDecimal(int64(q)*int64(d.Sign()*e.Sign()), scale)
			}
		}
	}
	return decimalOf(r.quotient(d.coefficientAt(d.Scale()+shift), e.coefficient()), scale)
}

// leadingGroup returns the position and the value of d's first digit in base
// 10000, from which PostgreSQL estimates the size of a result.
func (d Decimal) leadingGroup() (weight, first int) {
	var buf [24]byte
	digits := d.appendDigits(buf[:0])
	if len(digits) == 0 {
		return 0, 0
	}
	exponent := len(digits) - d.Scale() - 1
	return exponent >> 2, groupAt(digits, exponent&3-3)
}

// groupAt reads four digits from a position, taking those outside as zeros.
func groupAt(digits []byte, start int) (group int) {
	for i := start; i < start+4; i++ {
		group *= 10
		if i >= 0 && i < len(digits) {
			group += int(digits[i] - '0')
		}
	}
	return group
}

// Mod returns the remainder of d/e, with the sign of d.
func (d Decimal) Mod(e Decimal) (Decimal, error) {
	switch {
	case d.IsNaN() || e.IsNaN():
		return decimalNaN, nil
	case e.Sign() == 0:
		return Decimal{}, ErrDivisionByZero()
	case !d.IsFinite():
		return decimalNaN, nil
	case !e.IsFinite():
		return d, nil
	}
	scale := max(d.Scale(), e.Scale())
	if a, b, ok := alignSmall(d, e); ok {
		return ScaledDecimal(a%b, scale), nil
	}
	rem := d.coefficientAt(scale)
	return decimalOf(rem.Rem(rem, e.coefficientAt(scale)), scale), nil
}

// GCD returns the greatest common divisor.
func (d Decimal) GCD(e Decimal) (Decimal, error) {
	if !d.IsFinite() || !e.IsFinite() {
		return decimalNaN, nil
	}
	scale := max(d.Scale(), e.Scale())
	return decimalOf(new(big.Int).GCD(nil, nil, d.coefficientAt(scale), e.coefficientAt(scale)), scale), nil
}

// LCM returns the least common multiple.
func (d Decimal) LCM(e Decimal) (Decimal, error) {
	gcd, err := d.GCD(e)
	if err != nil || gcd.Sign() == 0 {
		return gcd, err
	}
	lcm, err := d.quotient(gcd, 0, towardZero).Mul(e)
	return lcm.Abs().Round(gcd.Scale()), err
}

// Factorial returns n!.
func Factorial(n int64) (Decimal, error) {
	const largest = 32177 // the last whose factorial has no more than maxWholeDigits
	switch {
	case n < 0:
		return Decimal{}, Errorf(NumericValueOutOfRange, "factorial of a negative number is undefined")
	case n > largest:
		return Decimal{}, errNumericOverflow()
	}
	return decimalOf(new(big.Int).MulRange(1, n), 0), nil
}

// Sqrt returns the square root, rounded to the scale that PostgreSQL chooses.
func (d Decimal) Sqrt() (Decimal, error) {
	if d.Sign() < 0 {
		return d, Errorf(InvalidArgumentForPowerFunction, "cannot take square root of a negative number")
	}
	if !d.IsFinite() {
		return d, nil
	}
	weight, _ := d.leadingGroup()
	return d.SqrtTo(resultScale(minSignificant-(2*weight+1), d, d)), nil
}

// SqrtTo returns the square root of a d that is not negative, rounded to a scale.
func (d Decimal) SqrtTo(scale int) Decimal {
	if !d.IsFinite() {
		return d
	}
	square := d.rescale(2*(scale+1), towardZero).coefficient()
	return decimalOf(new(big.Int).Sqrt(square), scale+1).Round(scale)
}
