package jsontree

import (
	"bytes"
	"encoding/binary"
	"hash/maphash"
	"math/bits"
	"slices"
)

// smallObject is the most nodes or members for which a weak hash will do: keys
// made to collide cost the square of this, not of the document's size.
const smallObject = 256

var keySeed = maphash.MakeSeed()

// A keyTable is an open-addressed set of one large object's members. A slot belongs to
// the current object if it has its stamp, so the table is not cleared in between.
type keyTable struct {
	slots []keySlot
	stamp uint64
}

type keySlot struct {
	stamp uint64
	hash  uint32
	node  int32
}

// findShadowed notes the members of the object that ends the tape that a later one hides.
func (t *Tree) findShadowed(nodes []Node, object int32) {
	end := int32(len(nodes))
	count := int(end - object)
	if count > smallObject {
		count = 0
		for c := object + 1; c < end; c = nodes[c].Skip {
			count++
		}
	}
	t.Nodes = nodes
	if count > smallObject {
		t.shadowedInLarge(object, count)
	} else {
		t.shadowedInSmall(object)
	}
	t.Nodes = nodes[:0]
}

// shadowedInSmall looks back only from a key whose bit in a filter an earlier one has set.
func (t *Tree) shadowedInSmall(object int32) {
	var filter [16]uint64
	nodes := t.Nodes
	for c := object + 1; int(c) < len(nodes); c = nodes[c].Skip {
		var key []byte
		if node := &nodes[c]; node.Escaped {
			key = t.decodeLabel(node)
		} else {
			key = t.text[node.from:node.to]
		}
		hash := weakHash(key)
		word, bit := &filter[hash/64%uint32(len(filter))], uint64(1)<<(hash%64)
		if *word&bit == 0 {
			*word |= bit
			continue
		}
		// The earlier keys are decoded by now, so their spans give their lengths.
		latest := int32(-1)
		for other := object + 1; other < c; other = nodes[other].Skip {
			if int(nodes[other].to-nodes[other].from) == len(key) && bytes.Equal(key, t.LabelText(other)) {
				latest = other
			}
		}
		if latest >= 0 {
			t.shadowed = append(t.shadowed, latest)
		}
	}
}

func (t *Tree) shadowedInLarge(object int32, members int) {
	size := 1 << bits.Len(uint(members+members/2))
	if len(t.keys.slots) < size {
		t.keys.slots = make([]keySlot, size)
	}
	t.keys.stamp++
	slots, stamp, mask := t.keys.slots[:size], t.keys.stamp, uint32(size-1)
	for c := object + 1; int(c) < len(t.Nodes); c = t.Nodes[c].Skip {
		key := t.LabelText(c)
		hash := uint32(maphash.Bytes(keySeed, key))
		for i := hash & mask; ; i = (i + 1) & mask {
			slot := &slots[i]
			if slot.stamp != stamp {
				*slot = keySlot{stamp, hash, c}
				break
			}
			if slot.hash == hash && bytes.Equal(key, t.LabelText(slot.node)) {
				t.shadowed = append(t.shadowed, slot.node)
				slot.node = c
				break
			}
		}
	}
}

// weakHash mixes a key's length with its first and last bytes.
func weakHash(key []byte) uint32 {
	h := uint64(len(key))
	if len(key) >= 4 {
		h += uint64(binary.LittleEndian.Uint32(key)) | uint64(binary.LittleEndian.Uint32(key[len(key)-4:]))<<32
	} else if len(key) > 0 {
		h |= uint64(key[0])<<8 | uint64(key[len(key)/2])<<16 | uint64(key[len(key)-1])<<24
	}
	hi, lo := bits.Mul64(h, 0x9e3779b97f4a7c15)
	return uint32(hi ^ lo>>32)
}

// dropShadowed closes the tape over the hidden members, in one pass.
func (t *Tree) dropShadowed() {
	slices.Sort(t.shadowed)
	nodes, shadowed := t.Nodes, t.shadowed
	// The kept nodes from open upwards wait for their Skip, which is still the old one.
	kept, open := int32(0), int32(-1)
	for n := int32(0); ; {
		for open >= 0 && nodes[open].Skip <= n {
			nodes[open].Skip = kept
			open = nodes[open].Parent
		}
		if int(n) == len(nodes) {
			break
		}
		for len(shadowed) > 0 && shadowed[0] < n {
			shadowed = shadowed[1:]
		}
		if len(shadowed) > 0 && shadowed[0] == n {
			n = nodes[n].Skip
			continue
		}
		nodes[kept] = nodes[n]
		nodes[kept].Parent = open
		open = kept
		kept++
		n++
	}
	t.Nodes = nodes[:kept]
}
