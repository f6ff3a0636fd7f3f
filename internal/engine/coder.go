package engine

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// maxCombinations caps the table that maps combinations of dictionary codes to ids.
const maxCombinations = 1 << 19

// knownBias keeps absent apart from what has not been looked up.
const knownBias = 1 - absent

// A coder finds the ids of the keys of whole chunks. Where the keys are
// dictionary-coded, it hashes each combination of codes only once.
type coder struct {
	keySet
	columns []int   // of the chunk, which make up the key
	key     []value // of a block of rows
	every   []int32 // 0, 1, 2, ...
	unknown []int32
	ids     []int32

	maxCombinations int
	dictionaries    [][]value
	rowsSeen        int     // under these dictionaries
	known           []int32 // by combined code, id+knownBias, or 0
	combined        []uint32
}

func newCoder(columns []int) coder {
	n := len(columns)
	return coder{keySet: newKeySet(n), columns: columns, maxCombinations: maxCombinations, key: make([]value, n), dictionaries: make([][]value, n)}
}

func (c *coder) reset() {
	c.keySet, c.known = newKeySet(c.width), c.known[:0]
}

// encode returns the id of every row of in, as keySet.find does. If rows is not
// nil, it does so only for these. The result is valid until the next call.
// Once admit has been false, it stays so until reset.
func (c *coder) encode(in *chunk, rows []int32, admit bool) []int32 {
	c.ids = slices.Grow(c.ids[:0], in.len)[:in.len]
	ids, codes := c.ids, c.combine(in)
	if rows == nil {
		for i := len(c.every); i < in.len; i++ {
			c.every = append(c.every, int32(i))
		}
		rows = c.every[:in.len]
	}
	if codes == nil {
		c.lookUp(in, rows, admit)
		return ids
	}
	if c.recall(codes, rows) {
		return ids
	}
	// Whether a code is new cannot be predicted, so this loop does not branch on it.
	c.unknown = grown(c.unknown, len(rows))
	known, unknown, n := c.known, c.unknown, 0
	for _, i := range rows {
		entry := &known[codes[i]]
		isNew := int32((uint64(uint32(*entry)) - 1) >> 63)
		unknown[n] = i
		n += int(isNew)
		*entry += isNew // so that one row stands for the code
	}
	c.lookUp(in, unknown[:n], admit)
	for _, i := range unknown[:n] {
		known[codes[i]] = ids[i] + knownBias
	}
	c.recall(codes, rows)
	return ids
}

// recall sets the ids of rows by their codes, and reports false at one that is new.
func (c *coder) recall(codes []uint32, rows []int32) bool {
	ids, known := c.ids, c.known
	for _, i := range rows {
		entry := known[codes[i]]
		if entry == 0 {
			return false
		}
		ids[i] = entry - knownBias
	}
	return true
}

// lookUp sets the ids of rows by hashing their keys.
func (c *coder) lookUp(in *chunk, rows []int32, admit bool) {
	if len(rows) == 1 {
		in.pick(c.key, c.columns, int(rows[0]))
		c.ids[rows[0]] = c.find(c.key[:c.width], admit)
		return
	}
	var hashes [warmRows]uint64
	var candidates [warmRows]int32
	for block := range slices.Chunk(rows, warmRows) {
		c.key = grown(c.key, len(block)*c.width)
		for k, i := range block {
			key := c.key[k*c.width:][:c.width]
			in.pick(key, c.columns, int(i))
			hashes[k] = c.hash(key)
		}
		c.warm(hashes[:len(block)], candidates[:])
		for k, i := range block {
			c.ids[i] = c.findHashed(c.key[k*c.width:][:c.width], hashes[k], admit)
		}
	}
}

// combine returns for each row one code that stands for its key and indexes
// c.known, or nil if that would not pay.
func (c *coder) combine(in *chunk) []uint32 {
	combinations := 1
	for k, column := range c.columns {
		v := &in.columns[column]
		if combinations *= len(v.Values); v.Codes == nil || combinations > c.maxCombinations {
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
