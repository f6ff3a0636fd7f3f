package vector

import (
	"math"
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// IsWord reports whether all values of a kind fit a word.
func IsWord(kind pgtypes.Kind) bool {
	return kind == pgtypes.KindInt || kind == pgtypes.KindBool || kind == pgtypes.KindFloat
}

// WordValue returns the value that a word stands for.
func WordValue(kind pgtypes.Kind, word int64, scale int) pgtypes.Value {
	switch kind {
	case pgtypes.KindBool:
		return pgtypes.NewBool(word != 0)
	case pgtypes.KindFloat:
		return pgtypes.NewFloat(math.Float64frombits(uint64(word)))
	case pgtypes.KindNumeric:
		return pgtypes.NewNumeric(pgtypes.ScaledDecimal(word, scale))
	}
	return pgtypes.NewInt(word)
}

// Flat returns the word of each row, which for NULL is 0, and which rows are NULL, or nil if
// none is. The vector must have Words, or values that are words. The caller changes neither result.
func (v Vector) Flat() (words []int64, nulls []bool) {
	if v.Values != nil {
		words = make([]int64, v.Rows())
		for row := range words {
			words[row] = v.Values[v.Code(row)].Int()
		}
	} else if words = v.Words; v.Codes != nil {
		words = Gather(words, v.Codes)
	}
	return words, v.NullRows()
}

// NullRows returns which rows are NULL, or nil if none is. The caller must not change it.
func (v Vector) NullRows() []bool {
	nulls := v.Nulls
	if v.Values != nil {
		nulls = make([]bool, v.Rows())
		for row := range nulls {
			nulls[row] = v.Values[v.Code(row)].IsNull()
		}
	} else if v.Codes != nil {
		nulls = Gather(nulls, v.Codes)
	}
	if !slices.Contains(nulls, true) {
		return nil
	}
	return nulls
}

// Spelled returns the vector without a Spelling: with Text for each row if it had one.
func (v Vector) Spelled() Vector {
	if v.Spelling == nil {
		return v
	}
	codes := v.AllCodes()
	out := &Array{Kind: v.Kind, Nulls: v.NullRows(), Text: make([]byte, 0, 12*len(codes)), Ends: make([]uint32, 1, len(codes)+1)}
	for row, code := range codes {
		if out.Nulls == nil || !out.Nulls[row] {
			out.Text = v.Spelling.Append(out.Text, v.Words[code], v.scale(code))
		}
		out.Ends = append(out.Ends, uint32(len(out.Text)))
	}
	return Vector{Array: out}
}

// Keys returns for each row the bytes of pgtypes.AppendKey, as text, and NULL for NULL.
func (v Vector) Keys() Vector {
	var b Builder
	var key []byte
	for row := range v.Rows() {
		value := v.At(row)
		if !value.IsNull() {
			key = pgtypes.AppendKey(key[:0], value)
			value = pgtypes.NewText(pgtypes.Own(key))
		}
		b.Append(value)
	}
	return b.Vector()
}
