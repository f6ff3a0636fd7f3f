package pgtypes

import (
	"math"
	"math/bits"
)

// AddInt64 returns a+b, and false if that overflows.
func AddInt64(a, b int64) (int64, bool) {
	sum := a + b
	return sum, (sum > a) == (b > 0)
}

// SubInt64 returns a-b, and false if that overflows.
func SubInt64(a, b int64) (int64, bool) {
	diff := a - b
	return diff, (diff < a) == (b > 0)
}

// MulInt64 returns a*b, and false if that overflows.
func MulInt64(a, b int64) (int64, bool) {
	hi, lo := bits.Mul64(uint64(a), uint64(b))
	signedHi := int64(hi) - (a>>63)&b - (b>>63)&a
	return int64(lo), signedHi == int64(lo)>>63
}

// FloorDiv divides by a positive b, so that the remainder is never negative.
func FloorDiv(a, b int64) (quotient, remainder int64) {
	if quotient, remainder = a/b, a%b; remainder < 0 {
		return quotient - 1, remainder + b
	}
	return quotient, remainder
}

// FitsInt64 reports whether the whole part of f is an int64.
func FitsInt64(f float64) bool { return f >= math.MinInt64 && f < -math.MinInt64 }

func fitsInt32(n int64) bool { return n == int64(int32(n)) }

// ErrDivisionByZero returns the error of that name.
func ErrDivisionByZero() error { return Errorf(DivisionByZero, "division by zero") }
