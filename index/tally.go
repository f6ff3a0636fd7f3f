package index

import (
	"math/bits"
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/jsontree/notation"
)

const (
	// maxEntryText is the longest value that a dictionary holds.
	maxEntryText = 256
	// meanEntryText, times Policy.MaxValues, bounds the text of a dictionary.
	meanEntryText = 32
	// rangeText is how much of a string the ends of a range keep: enough for a timestamp.
	rangeText = 36
	// exampleText is how much of a string an example keeps.
	exampleText = 48
	// few is the number of entries, or keys, up to which a search beats a table.
	few = 6
	// An entry takes entryBytes while the index is built, which is many times its text. So past
	// fewEntries and one for each bytesPerEntry of JSON, far more than an index has room
	// for, dictionaries close at smallDictionary entries.
	entryBytes, fewEntries, bytesPerEntry, smallDictionary = 80, 1 << 18, 64, 16
	// recentRows is how many rows of a document a tally has before it looks for repeats, and how many it remembers.
	recentRows = 1 << 10
)

// A row is one occurrence of a node: its document, whether its value is hashed,
// the value's kind, and for a number or a string its entry or its hash.
type row uint64

const (
	kindShift     = 32
	hashed        = 1 << 35
	documentShift = 36
)

func (r row) doc() uint32    { return uint32(r >> documentShift) }
func (r row) kind() Kind     { return Kind(r >> kindShift & 7) }
func (r row) ref() uint32    { return uint32(r) }
func (r row) isHashed() bool { return r&hashed != 0 }
func (r row) hasEntry() bool { return !r.isHashed() && r.kind().varies() }

func (r row) withRef(ref uint32) row { return r>>kindShift<<kindShift | row(ref) }

// A tally collects the values, or the keys, that occur at a node. They enter a
// dictionary until it is full. Then the frequent ones stay, and of all others
// only a hash and their range are kept.
type tally struct {
	rows      []row
	recent    *[recentRows]row // some of the rows, by their refs; nil until a document has many
	entries   []entry
	table     []uint32 // open addressing: an entry's index plus 1, below the rest of its hash; nil for a few entries
	text      int      // bytes in the entries
	closed    bool     // the dictionary takes no more values
	unsorted  bool     // rows are not in order of document
	lost      Traits   // AllBigint, or none
	notations notation.Set
	ranges    [2]extent // of the hashed numbers and strings
	example   Value     // the first number or string
}

type entry struct {
	Value
	hash, count uint32
}

// An extent is a range that holds some values of one kind.
type extent struct {
	least, greatest []byte
	used            bool
	unbounded       bool // a number was too long to keep
}

// A tallier adds to tallies. It owns the text of their entries.
type tallier struct {
	maxValues, maxEntries int
	entries, rowBytes     int // made so far
	arena                 []byte
}

func (b *tallier) keep(s string) string {
	if cap(b.arena)-len(b.arena) < len(s) {
		b.arena = make([]byte, 0, min(max(2*cap(b.arena), 4*maxEntryText), 1<<18))
	}
	b.arena = append(b.arena, s...)
	return asString(b.arena[len(b.arena)-len(s):])
}

// add records an occurrence of v.
func (b *tallier) add(t *tally, doc uint32, v Value) { b.addHashed(t, doc, v, v.hash()) }

// addHashed is add for a value whose hash is known, if its kind varies.
func (b *tallier) addHashed(t *tally, doc uint32, v Value, hash uint32) {
	r := row(doc)<<documentShift | row(v.Kind)<<kindShift
	if v.Kind.varies() {
		if i := b.enter(t, v, hash); i >= 0 {
			r |= row(i)
		} else {
			r |= hashed | row(hash)
			t.ranges[v.Kind-Number].include(v)
		}
	}
	// Two rows already say that the document has the node several times.
	if n := len(t.rows); n >= 2 && t.rows[n-2].doc() == doc && (t.rows[n-1] == r || n > recentRows && t.repeats(r)) {
		return
	}
	if n := len(t.rows); n == cap(t.rows) {
		t.rows = slices.Grow(t.rows, max(n, 4))
		b.rowBytes += 8 * (cap(t.rows) - n)
	}
	t.rows = append(t.rows, r)
}

// repeats reports whether r is known to be among the rows already, and if not expects it to be added.
// A row is larger than the shortest values, but there are few of those.
func (t *tally) repeats(r row) bool {
	if t.rows[len(t.rows)-recentRows].doc() != r.doc() {
		return false
	}
	if t.recent == nil {
		t.recent = new([recentRows]row)
	}
	slot := &t.recent[(r.ref()-uint32(r.kind()))%recentRows]
	seen := *slot == ^r // so that an empty slot is no row
	*slot = ^r
	return seen
}

// enter returns the entry for v, making it if there is room, or -1.
func (b *tallier) enter(t *tally, v Value, hash uint32) int {
	if i := t.find(v, hash); i >= 0 {
		t.entries[i].count++
		return i
	}
	t.note(v)
	if t.example.Kind == Null && (v.Kind == String || len(v.Text) <= maxEntryText) {
		t.example = Value{v.Kind, b.keep(abridge(v))}
	}
	if t.closed || len(v.Text) > maxEntryText {
		return -1
	}
	if len(t.entries) >= b.maxValues || t.text > maxEntryText+meanEntryText*b.maxValues ||
		b.entries > b.maxEntries && len(t.entries) >= smallDictionary {
		t.close(t.frequent())
		return -1
	}
	t.text += len(v.Text)
	b.entries++
	t.entries = append(t.entries, entry{Value{v.Kind, b.keep(v.Text)}, hash, 1})
	if 2*len(t.entries) > len(t.table) {
		t.rehash()
	} else {
		t.link(len(t.entries) - 1)
	}
	return len(t.entries) - 1
}

func (t *tally) find(v Value, hash uint32) int {
	if t.table == nil {
		for i := range t.entries {
			if e := &t.entries[i]; e.hash == hash && e.Value == v {
				return i
			}
		}
		return -1
	}
	mask := uint32(len(t.table) - 1)
	for slot := hash & mask; t.table[slot] != 0; slot = (slot + 1) & mask {
		if word := t.table[slot]; (word^hash)&^mask == 0 && t.entries[word&mask-1].Value == v {
			return int(word&mask - 1)
		}
	}
	return -1
}

// abridge cuts a long string short, between characters.
func abridge(v Value) string {
	if v.Kind != String || len(v.Text) <= exampleText {
		return v.Text
	}
	return strings.ToValidUTF8(v.Text[:exampleText], "") + "…"
}

func (t *tally) rehash() {
	t.table = nil
	if len(t.entries) <= few {
		return
	}
	size := 4
	for size < 4*len(t.entries) {
		size *= 2
	}
	t.table = make([]uint32, size)
	for i := range t.entries {
		t.link(i)
	}
}

func (t *tally) link(i int) {
	mask := uint32(len(t.table) - 1)
	slot := t.entries[i].hash & mask
	for t.table[slot] != 0 {
		slot = (slot + 1) & mask
	}
	t.table[slot] = t.entries[i].hash&^mask | uint32(i+1)
}

// frequent returns the count from which a value is cheaper as an entry than as hashes.
func (t *tally) frequent() uint32 {
	return uint32(max(8+t.text/max(len(t.entries), 1), len(t.rows)/256))
}

// close hashes the values that occur less than least times, and all new ones to come.
func (t *tally) close(least uint32) {
	const dropped = 1 << 31
	old, moved := t.entries, make([]uint32, len(t.entries))
	t.entries, t.text, t.closed, t.recent = nil, 0, true, nil
	for i, e := range old {
		if e.count >= least {
			moved[i], t.entries, t.text = uint32(len(t.entries)), append(t.entries, e), t.text+len(e.Text)
		} else {
			moved[i] = dropped
			t.ranges[e.Kind-Number].include(e.Value)
		}
	}
	for i, r := range t.rows {
		switch {
		case !r.hasEntry():
		case moved[r.ref()] == dropped:
			t.rows[i] = r.withRef(old[r.ref()].hash) | hashed
		default:
			t.rows[i] = r.withRef(moved[r.ref()])
		}
	}
	t.rehash()
}

// absorb adds src's occurrences to t.
func (b *tallier) absorb(t, src *tally) {
	if len(src.rows) == 0 {
		return
	}
	t.unsorted, t.lost, t.notations = true, t.lost|src.lost, t.notations|src.notations
	if t.example.Kind == Null {
		t.example = src.example
	}
	if n := len(t.rows); cap(t.rows)-n < len(src.rows) {
		if n > recentRows && t.rows[0].doc() == src.rows[0].doc() && t.rows[n-1].doc() == src.rows[0].doc() {
			t.dropRepeats()
		}
		t.rows = slices.Grow(t.rows, max(len(src.rows), len(t.rows)/2))
	}
	for _, r := range src.rows {
		if r.hasEntry() {
			b.add(t, r.doc(), src.entries[r.ref()].Value)
		} else {
			t.rows = append(t.rows, r)
		}
	}
	for i, from := range src.ranges {
		if from.used {
			t.ranges[i].include(Value{Number + Kind(i), asString(from.least)})
			t.ranges[i].include(Value{Number + Kind(i), asString(from.greatest)})
			t.ranges[i].unbounded = t.ranges[i].unbounded || from.unbounded
		}
	}
}

// dropRepeats keeps one of equal rows, and two of a document that has several.
func (t *tally) dropRepeats() {
	slices.Sort(t.rows)
	kept := t.rows[:2]
	for _, r := range t.rows[2:] {
		if n := len(kept); r != kept[n-1] || r.doc() != kept[n-2].doc() {
			kept = append(kept, r)
		}
	}
	t.rows = kept
}

// sort puts the rows in order of document.
func (t *tally) sort() {
	if t.unsorted && !slices.IsSortedFunc(t.rows, func(a, b row) int { return int(a.doc()) - int(b.doc()) }) {
		t.rows = sortByBits(t.rows, documentShift, bits.Len64(uint64(slices.Max(t.rows).doc())))
	}
	t.unsorted = false
}

// include widens the range to hold v. A long string's prefix is a lower bound
// for it, and that prefix with 0xFF, which is in no UTF-8, an upper bound.
func (x *extent) include(v Value) {
	if v.Kind == Number && len(v.Text) > maxEntryText {
		v.Text, x.unbounded = "0", true
	}
	prefix := v.Text
	if v.Kind == String && len(prefix) > rangeText {
		prefix = prefix[:rangeText]
	}
	if !x.used || v.compare(Value{v.Kind, asString(x.least)}) < 0 {
		x.least = append(x.least[:0], prefix...)
	}
	if !x.used || v.compare(Value{v.Kind, asString(x.greatest)}) > 0 {
		x.greatest = append(x.greatest[:0], prefix...)
		if len(prefix) < len(v.Text) {
			x.greatest = append(x.greatest, 0xff)
		}
	}
	x.used = true
}
