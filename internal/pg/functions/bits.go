package functions

import (
	"strconv"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// The casts, operators and functions of bit and bit varying, whose values are strings of 0 and 1.

func init() {
	bit, varbit, int4 := pgtypes.Bit, pgtypes.Varbit, pgtypes.Int4
	declareCast(bit, varbit, Implicit, nil)
	declareCast(varbit, bit, Implicit, nil)
	for _, t := range (types{int4, pgtypes.Int8}) {
		declareCast(t, bit, Explicit, bitsOfInteger)
		declareCast(bit, t, Explicit, func(_ *Call, a []value) (value, error) {
			n, _ := strconv.ParseUint(a[0].Text(), 2, 64) // 0 for no bits
			if len(a[0].Text()) > 8*int(t.Size) {
				return checkedInt(t, 0, false)
			}
			return pgtypes.NewInt(wrapInt(t, int64(n))), nil
		})
		Register(scalar("bit", types{t, int4}, bit, bitsOfInteger))
	}
	for _, op := range []struct {
		symbol, name string
		apply        func(a, b byte) byte
	}{
		{"&", "AND", func(a, b byte) byte { return a & b }},
		{"|", "OR", func(a, b byte) byte { return a | b }},
		{"#", "XOR", func(a, b byte) byte { return a ^ b | '0' }},
	} {
		combine := func(a, b value) (value, error) {
			bits, other := []byte(a.Text()), b.Text()
			if len(bits) != len(other) {
				return pgtypes.Null, pgtypes.Errorf(pgtypes.StringDataLengthMismatch, "cannot %s bit strings of different sizes", op.name)
			}
			for i := range bits {
				bits[i] = op.apply(bits[i], other[i])
			}
			return pgtypes.NewText(pgtypes.Own(bits)), nil
		}
		Register(
			operator(op.symbol, types{bit, bit}, bit, func(_ *Call, a []value) (value, error) { return combine(a[0], a[1]) }),
			foldOf("bit_"+strings.ToLower(op.name), bit, combine),
		)
	}
	measure := func(name string, result *pgtypes.Type, f func(string) int) *Func {
		return scalar(name, types{bit}, result, func(_ *Call, a []value) (value, error) { return pgtypes.NewInt(int64(f(a[0].Text()))), nil })
	}
	length, inverted := func(bits string) int { return len(bits) }, strings.NewReplacer("0", "1", "1", "0")
	Register(scalar("substring", types{bit, int4, int4}, bit, inBytes.substring).eachArity(2)...)
	Register(scalar("overlay", types{bit, bit, int4, int4}, bit, inBytes.overlay).eachArity(3)...)
	Register(
		operator("~", types{bit}, bit, func(_ *Call, a []value) (value, error) { return pgtypes.NewText(inverted.Replace(a[0].Text())), nil }),
		operator("<<", types{bit, int4}, bit, shiftBits(1)),
		operator(">>", types{bit, int4}, bit, shiftBits(-1)),
		operator("||", types{varbit, varbit}, varbit, func(_ *Call, a []value) (value, error) { return joinStrings(a[0].Text(), a[1].Text()) }),
		measure("length", int4, length),
		measure("bit_length", int4, length),
		measure("octet_length", int4, func(bits string) int { return (len(bits) + 7) / 8 }),
		measure("bit_count", pgtypes.Int8, func(bits string) int { return strings.Count(bits, "1") }),
		scalar("position", types{bit, bit}, int4, func(c *Call, a []value) (value, error) {
			if a[0].Text() == "" { // has not even the empty string in it
				return pgtypes.NewInt(0), nil
			}
			return inBytes.position(c, a)
		}),
		scalar("get_bit", types{bit, int4}, int4, bitAt),
		scalar("set_bit", types{bit, int4, int4}, bit, bitAt),
	)
}

// bitsOfInteger gives as many of the last bits as a second argument asks for, or else one.
func bitsOfInteger(_ *Call, a []value) (value, error) {
	width, err := pgtypes.MakeMod(pgtypes.Bit, []int32{int32(max(integerArg(a, 1, 1), 1))})
	return pgtypes.NewText(pgtypes.Own(pgtypes.AppendBits(nil, a[0].Int(), int(width)))), err
}

// shiftBits shifts to the left for a sign of 1, and to the right for -1.
func shiftBits(sign int64) evalFunc {
	return func(_ *Call, a []value) (value, error) {
		bits, by := a[0].Text(), sign*a[1].Int()
		zeros := strings.Repeat("0", int(min(max(by, -by), int64(len(bits)))))
		if by < 0 {
			return joinStrings(zeros, bits[:len(bits)-len(zeros)])
		}
		return joinStrings(bits[len(zeros):], zeros)
	}
}

// bitAt gets a bit or, given a third argument, sets it.
func bitAt(_ *Call, a []value) (value, error) {
	switch bits, n := a[0].Text(), a[1].Int(); {
	case n < 0 || n >= int64(len(bits)):
		return pgtypes.Null, pgtypes.Errorf(pgtypes.ArraySubscriptError, "bit index %d out of valid range (0..%d)", n, len(bits)-1)
	case len(a) == 2:
		return pgtypes.NewInt(int64(bits[n] - '0')), nil
	case a[2].Int()&^1 != 0:
		return pgtypes.Null, pgtypes.Errorf(pgtypes.InvalidParameterValue, "new bit must be 0 or 1")
	default:
		return joinStrings(bits[:n], strconv.FormatInt(a[2].Int(), 2), bits[n+1:])
	}
}
