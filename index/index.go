// Package index builds and queries the index tree of one segment of documents.
//
// An index tree has a node for each class of paths in the documents, which are
// numbered from 0, and postings that say which documents have that node and its
// labels. [Index.Eval] runs a JPath query on it over the lattice of sets of
// documents, and gives two bounds: documents that surely match, and documents
// that may. Only their difference has to be read. The bounds hold under every
// [Policy]; a policy changes only the size and how far apart they are.
//
// An Index works in place on its bytes, which may be a mapped file. Each page is
// checked against its checksum when first read. Damaged bytes give [ErrDamaged],
// never a panic or a wrong answer. An Index, Query, Column, Template and Set are
// immutable and safe for concurrent use; a builder serves one goroutine.
//
// The work of an evaluation is bounded in proportion to the segment's size. One
// that would cost more than reading the documents makes them all candidates.
//
// docs/index-design.md explains the design, and docs/index-format.md the bytes.
package index

// The fields of the record with which an index begins.
const (
	headDocuments = iota
	headKilobytes // of JSON
	headNodes
	headTreeNodes // the nodes that are not shared, which come first
	headNodeTable
	headLabelMap
	headHashes
	headSlots
	headFields
)

// An Index is the index tree of one segment.
type Index struct {
	file
	documents        int
	jsonBytes        int
	nodes, treeNodes uint32
	nodeTable        uint32
	labelMap         hashTable // from a key or a dictionary value to its places
	hashes           hashTable // from any other label to its slots and documents
	slots            uint32    // the offset of each slot's place
}

// Open returns the index that Builder.Bytes encoded. It keeps data, and reads
// only a few pages of it.
func Open(data []byte) (_ *Index, err error) {
	defer catch(&err)
	ix := new(Index)
	ix.open(data, indexMagic)
	head := ix.record(0, headFields)
	ix.documents, ix.jsonBytes = int(head.at(headDocuments)), int(head.at(headKilobytes))<<10
	ix.nodes, ix.treeNodes = head.at(headNodes), head.at(headTreeNodes)
	ix.nodeTable, ix.slots = head.at(headNodeTable), head.at(headSlots)
	check(ix.documents <= MaxDocuments, "too many documents")
	check(0 < ix.treeNodes && ix.treeNodes <= ix.nodes, "no root")
	check(uint64(ix.nodeTable)+uint64(ix.nodes)*4*nodeFields <= uint64(len(ix.body)), "the nodes overrun the file")
	ix.labelMap, ix.hashes = ix.hashTable(head.at(headLabelMap)), ix.hashTable(head.at(headHashes))
	check(ix.hashes.documents == uint64(max(ix.documents, 1)), "the hashes are of other documents")
	return ix, nil
}

// Documents returns how many documents the index covers, skipped ones included.
func (ix *Index) Documents() int { return ix.documents }

// Nodes returns the number of index nodes, not counting leaves.
func (ix *Index) Nodes() int { return int(ix.nodes) }
