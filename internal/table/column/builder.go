package column

import (
	"bytes"
	"math"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/jsontree/intern"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/vector"
)

// A Builder makes columns in one pass over a segment's documents. It is a tree of the paths
// that lead to them, and parses only the values that it takes.
type Builder struct {
	path     Path
	key      string
	members  []*Builder
	byKey    map[string]*Builder // the same, once there are many
	next     *Builder            // the member that followed this one the last time
	elements *Builder

	draft *draft // nil unless the column is wanted
	value []byte // in the object at hand
	// Of elements: how many there have been, and the first of each slot above so far.
	count  uint32
	starts []uint32
	shared *building
}

// building is what all paths of a Builder share.
type building struct {
	maxBytes int
	found    []*Builder // a stack of the members that the objects at hand have
	text     []byte
	err      error
}

// A draft is a column that is being built.
type draft struct {
	whole    bool
	tooLarge bool
	values   intern.Set // each its kind and then its text
	// The slots that have a value, and their codes.
	slots, codes []uint32
}

// NewBuilder returns the root of a tree without columns. It gives up any that takes more than maxBytes.
func NewBuilder(maxBytes int) *Builder { return &Builder{shared: &building{maxBytes: maxBytes}} }

// fewMembers is the most members among which a key is sought one by one.
const fewMembers = 6

func (b *Builder) find(key []byte) *Builder {
	if b.byKey != nil {
		return b.byKey[string(key)]
	}
	for _, m := range b.members {
		if m.key == string(key) {
			return m
		}
	}
	return nil
}

// Member returns the Builder of a key, which it adds if need be.
func (b *Builder) Member(key string) *Builder {
	m := b.find([]byte(key))
	if m != nil {
		return m
	}
	m = &Builder{path: b.path.Member(key), key: key, shared: b.shared}
	if b.members = append(b.members, m); b.byKey == nil && len(b.members) > fewMembers {
		b.byKey = map[string]*Builder{}
	}
	for _, m := range b.members[len(b.byKey):] {
		if b.byKey != nil {
			b.byKey[m.key] = m
		}
	}
	return m
}

// Elements returns the Builder of the elements of arrays, which it adds if need be.
func (b *Builder) Elements() *Builder {
	if b.elements == nil {
		b.elements = &Builder{path: b.path.Elements(), starts: []uint32{}, shared: b.shared}
	}
	return b.elements
}

// Want asks for the path's column, and with whole for the text of its arrays and objects too.
func (b *Builder) Want(whole bool) {
	if b.draft == nil {
		b.draft = new(draft)
	}
	b.draft.whole = b.draft.whole || whole
}

// Add takes a row's valid document. Rows ascend, and one that is left out has no value anywhere.
func (b *Builder) Add(row int, doc []byte) error {
	b.visit(uint32(row), jsontree.Trim(doc))
	return b.shared.err
}

func (b *Builder) visit(slot uint32, value []byte) {
	kind := jsontree.KindOf(value)
	if b.draft != nil && !b.draft.tooLarge {
		b.draft.add(b.shared, slot, kind, value)
	}
	switch {
	case kind == jsontree.Object && b.members != nil:
		b.visitMembers(slot, value)
	case kind == jsontree.Array && b.elements != nil:
		e := b.elements
		e.startUpTo(int(slot))
		for c := jsontree.Open(value); c.Next(); e.count++ {
			e.visit(e.count, c.Value())
		}
	}
}

func (b *Builder) startUpTo(slot int) {
	for len(b.starts) <= slot {
		b.starts = append(vector.Room(b.starts, 1), b.count)
	}
}

func (b *Builder) visitMembers(slot uint32, object []byte) {
	shared, base := b.shared, len(b.shared.found)
	// The last duplicate wins, so all members are found before any is visited.
	previous := b.members[0]
	for c := jsontree.Open(object); c.Next(); {
		m := previous.next
		if key := jsontree.Unescape(c.Key); m == nil || m.key != string(key) {
			if m = b.find(key); m == nil {
				continue
			}
			previous.next = m
		}
		if m.value == nil {
			shared.found = append(shared.found, m)
		}
		m.value, previous = c.Value(), m
	}
	for i, end := base, len(shared.found); i < end; i++ {
		m := shared.found[i]
		m.visit(slot, m.value)
		m.value = nil
	}
	shared.found = shared.found[:base]
}

func (d *draft) add(shared *building, slot uint32, kind jsontree.Kind, value []byte) {
	text := append(shared.text[:0], byte(kind))
	switch {
	case kind == jsontree.String:
		text = jsontree.AppendUnescaped(text, value[1:len(value)-1])
	case kind == jsontree.Number:
		text = jsontree.AppendCanonicalNumber(text, value)
	case kind == jsontree.Bool:
		text = append(text, value...)
	case kind.IsContainer() && d.whole && len(value) > shared.maxBytes:
		*d = draft{tooLarge: true}
		return
	case kind.IsContainer() && d.whole:
		var err error
		if text, err = jsontree.Canonical(text, value, jsontree.Lenient); err != nil {
			shared.err = err
		}
	}
	shared.text = text
	var code uint32
	if last := len(d.codes) - 1; last >= 0 && bytes.Equal(d.values.At(int(d.codes[last]-1)), text) {
		code = d.codes[last]
	} else {
		code = uint32(d.values.Add(text)) + 1
	}
	d.slots, d.codes = append(vector.Room(d.slots, 1), slot), append(vector.Room(d.codes, 1), code)
	if all, _ := d.values.Text(); len(all)+8*len(d.codes) > shared.maxBytes {
		*d = draft{tooLarge: true}
	}
}

// Finish visits each column that was asked for, or nil if it was too large. The segment has so many rows.
func (b *Builder) Finish(rows int, visit func(Path, *Column)) {
	if b.starts != nil {
		b.startUpTo(rows)
		rows = int(b.count)
	}
	if d := b.draft; d != nil && (d.tooLarge || 4*rows > b.shared.maxBytes) {
		visit(b.path, nil)
	} else if d != nil {
		b.draft = nil
		visit(b.path, d.finish(rows, b.starts))
	}
	for _, m := range b.members {
		m.Finish(rows, visit)
	}
	if b.elements != nil {
		b.elements.Finish(rows, visit)
	}
}

func (d *draft) finish(slots int, starts []uint32) *Column {
	all := make([]uint32, slots)
	for i, slot := range d.slots {
		all[slot] = d.codes[i]
	}
	n := d.values.Len()
	text, _ := d.values.Text()
	c := &Column{slots: slots, whole: d.whole, starts: starts, kinds: make([]jsontree.Kind, 1, n+1)}
	c.entries = vector.Array{Kind: pgtypes.KindText, Text: make([]byte, 0, len(text)-n), Ends: make([]uint32, 2, n+2)}
	for i := range n {
		value := d.values.At(i)
		c.kinds, c.entries.Text = append(c.kinds, jsontree.Kind(value[0])), append(c.entries.Text, value[1:]...)
		c.entries.Ends = append(c.entries.Ends, uint32(len(c.entries.Text)))
	}
	c.complete(all, len(d.slots) < slots)
	c.useWords()
	return c
}

// Of returns the column of some scalars, each as jsonb prints it, and for each slot 1 more than the number of its value, or 0.
func Of(values [][]byte, codes []uint32) *Column {
	var d draft
	shared := &building{maxBytes: math.MaxInt}
	for _, value := range values {
		d.add(shared, 0, jsontree.KindOf(value), value)
	}
	recode := d.codes
	d.slots, d.codes = nil, nil
	for slot, code := range codes {
		if code != 0 {
			d.slots, d.codes = append(d.slots, uint32(slot)), append(d.codes, recode[code-1])
		}
	}
	return d.finish(len(codes), nil)
}

// complete sets what follows from the kinds and the codes, given whether any of those is 0.
func (c *Column) complete(codes []uint32, sparse bool) {
	c.codes = newCodes(codes, len(c.kinds))
	for _, kind := range c.kinds[1:] {
		c.present |= 1 << kind
	}
	if sparse || c.Has(jsontree.Null) {
		c.entries.Nulls = make([]bool, len(c.kinds))
		for i, kind := range c.kinds {
			c.entries.Nulls[i] = kind <= jsontree.Null
		}
	}
}

// useWords replaces the text with words, if one spelling makes all of it.
func (c *Column) useWords() {
	if others := c.present &^ (1 << jsontree.Null); others != 1<<jsontree.Number && others != 1<<jsontree.String {
		return
	}
	var words vector.Array
	for i, kind := range c.kinds {
		if kind <= jsontree.Null {
			continue
		}
		text := c.entries.String(uint32(i))
		if words.Spelling == nil {
			words.Spelling = new(vector.SpellingOf(text))
		}
		word, scale, ok := words.Spelling.Read(text)
		if !ok {
			return
		}
		if words.Words == nil {
			words.Words = make([]int64, len(c.kinds))
		}
		if words.Words[i] = word; scale > 0 {
			words.Scales = vector.Extend(words.Scales, len(c.kinds))
			words.Scales[i] = uint8(scale)
		}
	}
	words.Kind, words.Nulls = pgtypes.KindText, c.entries.Nulls
	c.entries = words
	c.bound()
}

// bound notes the least and the greatest word.
func (c *Column) bound() {
	least, greatest := int64(math.MaxInt64), int64(math.MinInt64)
	for i, word := range c.entries.Words {
		if c.kinds[i] > jsontree.Null {
			least, greatest = min(least, word), max(greatest, word)
		}
	}
	c.entries.Bounds = &[2]int64{least, greatest}
}
