package engine

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/pgtypes"
)

// maxCombinations caps the table that maps combinations of dictionary codes to ids.
const maxCombinations = 1 << 19

// A coder finds the ids of the keys of whole chunks. Where the keys are
// dictionary-coded, it hashes each combination of codes only once.
type coder struct {
	keySet
	columns []int // of the chunk, which make up the key
	key     []value
	ids     []int32

	dictionaries [][]value
	rowsSeen     int     // under these dictionaries
	known        []int32 // by combined code, id+1
	combined     []uint32
}

func newCoder(columns []int) coder {
	n := len(columns)
	return coder{keySet: newKeySet(n), columns: columns, key: make([]value, n), dictionaries: make([][]value, n)}
}

func (c *coder) reset() {
	if c.len > 0 {
		c.keySet, c.known = newKeySet(c.width), c.known[:0]
	}
}

// encode returns the id of every row of in, as keySet.find does. If rows is not
// nil, it does so only for these. The result is valid until the next call.
func (c *coder) encode(in *chunk, rows []int32, admit bool) []int32 {
	c.ids = slices.Grow(c.ids[:0], in.len)[:in.len]
	ids, codes := c.ids, c.combine(in)
	switch {
	case rows != nil:
		for _, i := range rows {
			if codes == nil || c.known[codes[i]] == 0 {
				ids[i] = c.learn(in, int(i), codes, admit)
			} else {
				ids[i] = c.known[codes[i]] - 1
			}
		}
	case codes == nil:
		for i := range ids {
			ids[i] = c.learn(in, i, nil, admit)
		}
	default:
		known := c.known
		for i, code := range codes[:len(ids)] {
			if ids[i] = known[code] - 1; ids[i] == absent {
				ids[i] = c.learn(in, i, codes, admit)
			}
		}
	}
	return ids
}

func (c *coder) learn(in *chunk, row int, codes []uint32, admit bool) int32 {
	in.pick(c.key, c.columns, row)
	id := c.find(c.key, admit)
	if codes != nil {
		c.known[codes[row]] = id + 1
	}
	return id
}

// combine returns for each row one code that stands for its key and indexes
// c.known, or nil if that would not pay.
func (c *coder) combine(in *chunk) []uint32 {
	combinations := 1
	for k, column := range c.columns {
		v := &in.columns[column]
		if combinations *= len(v.Values); v.Codes == nil || combinations > maxCombinations {
			return nil
		}
		if !sameDictionary(c.dictionaries[k], v.Values) {
			c.dictionaries[k], c.rowsSeen, c.known = v.Values, 0, c.known[:0]
		}
	}
	if c.rowsSeen += in.len; len(c.columns) == 0 || c.rowsSeen*128 < combinations {
		return nil
	}
	if len(c.known) == 0 {
		c.known = slices.Grow(c.known, combinations)[:combinations]
		clear(c.known)
	}
	codes := in.columns[c.columns[0]].Codes[:in.len]
	for _, column := range c.columns[1:] {
		c.combined = append(c.combined[:0], codes...)
		codes = c.combined
		mergeCodes(codes, &in.columns[column])
	}
	return codes
}

func mergeCodes(codes []uint32, v *pgtypes.Vector) {
	radix := uint32(len(v.Values))
	for i, code := range v.Codes[:len(codes)] {
		codes[i] = codes[i]*radix + code
	}
}

func sameDictionary(a, b []value) bool { return len(a) == len(b) && (len(a) == 0 || &a[0] == &b[0]) }
