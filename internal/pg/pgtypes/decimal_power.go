package pgtypes

import (
	"math"
	"math/big"
)

// Logarithms and powers are worked out in binary floating point with guardBits
// to spare, and rounded once to the scale that PostgreSQL chooses.
const guardBits = 96

// maxExpArgument is where exp gives up, as PostgreSQL's does.
const maxExpArgument = 6000

var decimalOne = DecimalFromInt(1)

func bitsFor(digits int) uint { return uint(max(digits, 0))*10/3 + guardBits }

func newFloat(prec uint) *big.Float { return new(big.Float).SetPrec(prec) }

func (d Decimal) bigFloat(prec uint) *big.Float {
	x := newFloat(prec).SetInt(d.coefficient())
	return x.Quo(x, newFloat(prec).SetInt(bigPow10(d.Scale())))
}

// roundFloat rounds in two steps, so that an exact tie that the arithmetic
// missed by a hair still goes away from zero.
func roundFloat(x *big.Float, scale int) Decimal {
	const spare = 12
	scaled := newFloat(x.Prec()).SetInt(bigPow10(scale + spare))
	scaled.Mul(scaled, x)
	c, _ := scaled.Add(scaled, big.NewFloat(float64(x.Sign())/2)).Int(nil)
	return decimalOf(c, scale+spare).Round(scale)
}

func negligible(term, sum *big.Float) bool {
	return term.Sign() == 0 || term.MantExp(nil) < sum.MantExp(nil)-int(sum.Prec())
}

// bigExp halves x until the Taylor series converges fast, and squares back.
func bigExp(x *big.Float, prec uint) *big.Float {
	halvings := max(x.MantExp(nil)+int(math.Sqrt(float64(prec))), 0)
	prec += uint(halvings)
	small := new(big.Float).SetMantExp(x, -halvings)
	sum, term := newFloat(prec).SetInt64(1), newFloat(prec).SetInt64(1)
	for i := 1; !negligible(term, sum); i++ {
		term.Quo(term.Mul(term, small), big.NewFloat(float64(i)))
		sum.Add(sum, term)
	}
	for range halvings {
		sum.Mul(sum, sum)
	}
	return sum
}

// ln takes square roots of a positive d until it is near 1, where the series of
// 2 atanh((x-1)/(x+1)) converges fast.
func (d Decimal) ln(prec uint) *big.Float {
	one := big.NewFloat(1)
	excess, _ := d.Sub(decimalOne) // exact, so that nothing cancels when d is near 1
	below, roots := excess.bigFloat(prec), 0
	for x := d.bigFloat(prec); below.Sign() != 0 && below.MantExp(nil) > -6; roots++ {
		below.Sub(x.Sqrt(x), one)
	}
	z := newFloat(prec).Add(below, big.NewFloat(2))
	z.Quo(below, z)
	square, sum, term := newFloat(prec).Mul(z, z), newFloat(prec).Set(z), newFloat(prec)
	for i := 3; !negligible(z, sum); i += 2 {
		sum.Add(sum, term.Quo(z.Mul(z, square), big.NewFloat(float64(i))))
	}
	return sum.SetMantExp(sum, roots+1)
}

// exponent returns the power of ten of the first digit of a d that is not zero.
func (d Decimal) exponent() int { return len(d.appendDigits(nil)) - d.Scale() - 1 }

func (d Decimal) roughLn() float64 {
	f, _ := d.Abs().ln(guardBits).Float64()
	return f
}

// lnExponent estimates the power of ten of the logarithm of a positive d.
func (d Decimal) lnExponent() int {
	excess, _ := d.Sub(decimalOne)
	switch {
	case excess.Sign() == 0:
		return 0
	case excess.Abs().Cmp(ScaledDecimal(1, 1)) <= 0:
		return excess.exponent()
	}
	return int(math.Log10(math.Abs(d.roughLn())))
}

// CheckLogarithm returns the error, if any, for the logarithm of a number with that sign.
func CheckLogarithm(sign int) error {
	switch sign {
	case 0:
		return Errorf(InvalidArgumentForLogarithm, "cannot take logarithm of zero")
	case -1:
		return Errorf(InvalidArgumentForLogarithm, "cannot take logarithm of a negative number")
	}
	return nil
}

// CheckPower returns the error, if any, for a power whose operands have these signs.
func CheckPower(base, exponent int, wholeExponent bool) error {
	switch {
	case base == 0 && exponent < 0:
		return Errorf(InvalidArgumentForPowerFunction, "zero raised to a negative power is undefined")
	case base < 0 && !wholeExponent:
		return Errorf(InvalidArgumentForPowerFunction, "a negative number raised to a non-integer power yields a complex result")
	}
	return nil
}

// Ln returns the natural logarithm.
func (d Decimal) Ln() (Decimal, error) {
	if d.rank() > 0 {
		return d, nil
	}
	if err := CheckLogarithm(d.Sign()); err != nil {
		return d, err
	}
	scale := resultScale(minSignificant-d.lnExponent(), d, d)
	return roundFloat(d.ln(bitsFor(scale+6)), scale), nil
}

// Log returns the logarithm of e to the base d.
func (d Decimal) Log(e Decimal) (Decimal, error) {
	if d.IsNaN() || e.IsNaN() {
		return decimalNaN, nil
	}
	if err := CheckLogarithm(min(d.Sign(), e.Sign())); err != nil {
		return d, err
	}
	switch {
	case !d.IsFinite() || !e.IsFinite():
		return e.Div(d)
	case d.Cmp(decimalOne) == 0:
		return d, ErrDivisionByZero()
	}
	exponent := e.lnExponent() - d.lnExponent()
	scale := resultScale(minSignificant-exponent, d, e)
	prec := bitsFor(scale + exponent + 2)
	return roundFloat(newFloat(prec).Quo(e.ln(prec), d.ln(prec)), scale), nil
}

// Exp returns e to the power d.
func (d Decimal) Exp() (Decimal, error) {
	switch {
	case d.rank() < 0:
		return Decimal{}, nil
	case d.rank() > 0:
		return d, nil
	}
	return expOf(d.Float64(), d, d, d.bigFloat)
}

// expOf raises e to an argument that is about rough, and that exact gives to any precision.
func expOf(rough float64, d, e Decimal, exact func(prec uint) *big.Float) (Decimal, error) {
	switch {
	case rough >= maxExpArgument:
		return d, errNumericOverflow()
	case rough <= -maxExpArgument:
		return ScaledDecimal(0, maxResultScale), nil
	}
	exponent := int(rough * math.Log10E)
	scale := resultScale(minSignificant-exponent, d, e)
	prec := bitsFor(scale + exponent + 6)
	return roundFloat(bigExp(exact(prec), prec), scale), nil
}

// Pow returns d to the power e.
func (d Decimal) Pow(e Decimal) (Decimal, error) {
	if d.IsNaN() || e.IsNaN() {
		if d.Cmp(decimalOne) == 0 || e.Cmp(Decimal{}) == 0 {
			return decimalOne, nil
		}
		return decimalNaN, nil
	}
	whole := e.Cmp(e.Floor()) == 0
	if err := CheckPower(d.Sign(), e.Sign(), whole); err != nil {
		return d, err
	}
	var result Decimal
	var err error
	switch n, ok := e.Int64(); {
	case !d.IsFinite() || !e.IsFinite():
		result = d.Abs().infinitePow(e)
	case ok && whole && fitsInt32(n):
		result, err = d.Abs().intPow(n)
	case d.Sign() == 0:
		result = ScaledDecimal(0, minSignificant)
	default:
		argument := func(prec uint) *big.Float { return newFloat(prec).Mul(d.Abs().ln(prec), e.bigFloat(prec)) }
		// The scale comes from an estimate of eight digits, as in PostgreSQL.
		scale := max(8-d.Abs().lnExponent(), 0)
		rough, overflow := roundFloat(d.Abs().ln(bitsFor(scale)), scale).Mul(e)
		if overflow != nil {
			return d, overflow
		}
		result, err = expOf(rough.Round(scale).Float64(), d, e, argument)
	}
	if d.Sign() < 0 && e.IsFinite() && e.Floor().coefficient().Bit(0) == 1 {
		result = result.Neg()
	}
	return result, err
}

func (d Decimal) infinitePow(e Decimal) Decimal {
	switch d.Cmp(decimalOne) * e.Sign() {
	case 0:
		return decimalOne
	case 1:
		return decimalInf(1)
	}
	return Decimal{}
}

func (d Decimal) intPow(n int64) (Decimal, error) {
	scale := resultScale(minSignificant, d, d)
	switch {
	case n == 0:
		return decimalOne.Round(scale), nil
	case d.Sign() == 0:
		return d.Round(scale), nil
	case n > 0 && n <= 64 && d.big == nil:
		exact := new(big.Int).Exp(d.coefficient(), big.NewInt(n), nil)
		return decimalOf(exact, d.Scale()*int(n)).Round(scale), nil
	}
	exponent := d.roughLn() * math.Log10E * float64(n)
	switch {
	case exponent > maxWholeDigits+1:
		return d, errNumericOverflow()
	case exponent < -float64(scale+2):
		return ScaledDecimal(0, scale), nil
	}
	prec := bitsFor(int(exponent) + scale + 12)
	result, square := newFloat(prec).SetInt64(1), d.bigFloat(prec)
	if n < 0 {
		n, square = -n, square.Quo(result, square)
	}
	for ; n > 0; n >>= 1 {
		if n&1 == 1 {
			result.Mul(result, square)
		}
		square.Mul(square, square)
	}
	return roundFloat(result, scale).Checked()
}
