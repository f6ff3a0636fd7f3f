package index

// maxPending is enough values for their cache misses to overlap, and few enough to stay in the cache.
const maxPending = 128

// A pending value has yet to be added to its tally.
//
// A segment's dictionaries are far larger than the processor's near caches, and
// each look-up reads a slot, an entry and its text, one after another. Doing each of
// these steps for many values at once lets the loads wait together.
type pending struct {
	Value
	tally *tally
	hash  uint32
	slot  uint32
}

// queue adds a value of the document at hand by the next flush, until which its text must stay.
func (b *Builder) queue(t *tally, v Value) {
	p := pending{Value: v, tally: t}
	if v.Kind.varies() {
		p.hash = v.hash()
	}
	if b.pending = append(b.pending, p); len(b.pending) == maxPending {
		b.flush()
	}
}

func (b *Builder) flush() {
	queue, touched := b.pending, b.touched
	for i := range queue {
		if p := &queue[i]; len(p.tally.table) > 0 {
			p.slot = p.tally.table[p.hash&uint32(len(p.tally.table)-1)]
		}
	}
	for i := range queue {
		p := &queue[i]
		t := p.tally
		if n := len(t.rows); n > 0 {
			touched += byte(t.rows[n-1])
		}
		if mask := uint32(len(t.table) - 1); p.slot != 0 && (p.slot^p.hash)&^mask == 0 {
			if text := t.entries[p.slot&mask-1].Text; text != "" {
				touched += text[0]
			}
		}
	}
	for i := range queue {
		b.addHashed(queue[i].tally, b.documents, queue[i].Value, queue[i].hash)
	}
	clear(queue)
	b.pending, b.touched = queue[:0], touched
}
