package journal

import (
	"bytes"
	"hash/fnv"
	"slices"

	"github.com/jpathpg/jpathpg/internal/table/disk"
)

// Version 1 is read here from a copy in memory, and not by bbolt, which faults on a file that is cut
// short and passes over a bad meta page in silence.

const (
	boltMagic = 0xED0CDAED
	// A page starts with its number, flags, count of elements and overflow. A bucket starts with its root page and its sequence.
	pageHead, elementSize, bucketHead, metaSize = 16, 16, 16, 64
	branchPage, leafPage, bucketElement         = 1, 2, 1
	minPageSize, maxPageSize                    = 4 << 10, 64 << 10
)

// A Bucket is a key of a bbolt file, with either a value or the keys below it.
type Bucket struct {
	Name, Value []byte
	Sequence    uint64
	Keys        []*Bucket
	// Broken says that some of its own pages cannot be read.
	Broken bool
}

// Get returns the key with that name, or an empty one.
func (b *Bucket) Get(name string) *Bucket {
	if i := slices.IndexFunc(b.Keys, func(k *Bucket) bool { return string(k.Name) == name }); i >= 0 {
		return b.Keys[i]
	}
	return &Bucket{}
}

// A meta is what one of the two meta pages says. The one with the later transaction counts.
type meta []byte

func (m meta) pageSize() int       { return int(order.Uint32(m[8:])) }
func (m meta) root() []byte        { return m[16:32] }
func (m meta) transaction() uint64 { return order.Uint64(m[48:]) }

func (m meta) sound() bool {
	sum := fnv.New64a()
	sum.Write(m[:metaSize-8])
	return order.Uint32(m) == boltMagic && sum.Sum64() == order.Uint64(m[metaSize-8:])
}

// readMeta returns the meta of the page at an offset, or nil. The checksum shows which bit has flipped, if just one has.
func readMeta(data []byte, offset int) (m meta, mended bool) {
	if offset+pageHead+metaSize > len(data) {
		return nil, false
	}
	if m = bytes.Clone(data[offset+pageHead:][:metaSize]); m.sound() {
		return m, false
	}
	for bit := range 8 * metaSize {
		if m[bit/8] ^= 1 << (bit % 8); m.sound() {
			return m, true
		}
		m[bit/8] ^= 1 << (bit % 8)
	}
	return nil, false
}

func (f File) decodeBolt(data []byte) (*Contents, error) {
	c := &Contents{Version: 1}
	var newest meta
	found := 0
	for offset := 0; offset <= maxPageSize && found < 2; offset = max(minPageSize, 2*offset) {
		m, mended := readMeta(data, offset)
		if m == nil || offset > 0 && offset != m.pageSize() {
			continue
		}
		if found++; newest == nil || m.transaction() > newest.transaction() {
			newest = m
		}
		if mended {
			c.Flaws = append(c.Flaws, disk.Damaged(f.Path, "A bit of a meta page has flipped.").WithHint("Nothing is lost, and the next write mends it."))
		}
	}
	switch found {
	case 0:
		return nil, disk.Damaged(f.Path, "Its head is cut short or fails its checksum.")
	case 1:
		c.Flaws = append(c.Flaws, disk.Damaged(f.Path, "One of its two meta pages cannot be read, so the last commit may be missing."))
	}
	root := &Bucket{}
	r := boltReader{slices.Clip(data), newest.pageSize(), map[uint64]bool{}}
	if r.bucket(root, newest.root()); !root.Broken {
		c.Lists = f.Version1(root)
	}
	if c.Lists == nil {
		return nil, disk.Damaged(f.Path, "It is cut short, or has a page that cannot be read.")
	}
	for _, list := range c.Lists {
		if list == nil {
			c.Flaws = append(c.Flaws, disk.Damaged(f.Path, "A record is missing or fails its checksum."))
		}
	}
	return c, nil
}

// A boltReader panics at what is out of bounds or out of place, which breaks the bucket that it is reading.
type boltReader struct {
	data     []byte
	pageSize int
	visited  map[uint64]bool
}

func (r boltReader) bucket(b *Bucket, value []byte) {
	defer func() { b.Broken = recover() != nil }()
	b.Sequence = order.Uint64(value[8:bucketHead])
	if root := order.Uint64(value); root != 0 {
		r.walk(b, r.page(root))
	} else {
		r.walk(b, value[bucketHead:])
	}
}

func (r boltReader) page(number uint64) []byte {
	page := r.data[int(number)*r.pageSize:]
	if r.visited[number] || order.Uint64(page) != number {
		panic("a page is out of place")
	}
	r.visited[number] = true
	return page
}

func (r boltReader) walk(b *Bucket, page []byte) {
	kind := order.Uint16(page[8:])
	if kind != branchPage && kind != leafPage {
		panic("a page is of the wrong kind")
	}
	for i := range int(order.Uint16(page[10:])) {
		element := page[pageHead+i*elementSize:]
		if kind == branchPage {
			r.walk(b, r.page(order.Uint64(element[8:])))
			continue
		}
		pair, keySize := element[order.Uint32(element[4:]):], order.Uint32(element[8:])
		key := &Bucket{Name: pair[:keySize]}
		if value := slices.Clip(pair[keySize:][:order.Uint32(element[12:])]); order.Uint32(element)&bucketElement != 0 {
			r.bucket(key, value)
		} else {
			key.Value = bytes.Clone(value)
		}
		b.Keys = append(b.Keys, key)
	}
}
