package index

import (
	"slices"
)

// An encoder writes the index of a Builder.
type encoder struct {
	postingWriter
	drafts  []*draft // by id: the tree in preorder, then the shared nodes
	records [][nodeFields]uint32
	tallies []placedTally // in order of place
	docs    []uint32      // scratch
	buffer  []byte        // scratch
}

// A placedTally is a tally with the place whose labels it holds.
type placedTally struct {
	*tally
	at        place
	documents int    // that have the node
	hashed    int    // its rows that are not in the dictionary
	rest      uint32 // the offset of its rest's record
	slot      bool   // its rest is in the table of hashes
	kinds     Types
}

// Bytes returns the encoded index of the documents so far, and empties the Builder.
// The same documents and policy always give the same bytes.
func (b *Builder) Bytes() []byte {
	budget := b.newBudget()
	e := &encoder{postingWriter: postingWriter{writer: newWriter(headFields)}}
	e.records = make([][nodeFields]uint32, 0, b.nodes+len(b.shared.all))
	e.number(b.root)
	treeNodes := len(e.drafts)
	for _, d := range b.shared.all {
		e.number(d)
	}
	e.records[0][nodeEnd] = uint32(len(e.drafts))
	e.writeStructure()
	budget.chooseDictionaries(e.tallies, len(e.body)+len(e.drafts)*nodeOverhead)
	for i := range e.tallies {
		e.writeLabels(&e.tallies[i])
	}

	var head [headFields]uint32
	head[headDocuments], head[headKilobytes] = b.documents, uint32(b.jsonBytes>>10)
	head[headNodes], head[headTreeNodes] = uint32(len(e.drafts)), uint32(treeNodes)
	head[headNodeTable] = e.offset()
	for i := range e.records {
		e.record(e.records[i][:]...)
	}
	labels := e.countLabels()
	labelMap := shape{slots: 2 * uint64(len(e.drafts)), documents: 1}
	labelMap.cells = min(4*uint64(labels)+1, labelMap.maxCells())
	hashes, slots := budget.chooseHashes(e.tallies, len(e.body)+labelMap.size(labels))
	head[headHashes], head[headSlots] = e.writeHashes(hashes, slots)
	head[headLabelMap] = e.writeLabelMap(labelMap, labels)
	b.reset()
	return e.finish(indexMagic, head[:]...)
}

// number gives d and its subtree their ids.
func (e *encoder) number(d *draft) {
	d.id = uint32(len(e.drafts))
	var r [nodeFields]uint32
	r[nodeFlags] = uint32(d.role) | notedFlag | uint32(d.values.traits())<<traitsShift | uint32(d.values.notations)<<notationsShift
	if d.parent != nil {
		r[nodeParent] = d.parent.id
		r[nodeFlags] |= e.records[d.parent.id][nodeFlags] & repeatedFlag
	}
	if d.role == others || d.role == element {
		r[nodeFlags] |= repeatedFlag
	}
	e.drafts, e.records = append(e.drafts, d), append(e.records, r)
	d.eachChild(e.number)
	e.records[d.id][nodeEnd] = uint32(len(e.drafts))
}

// writeStructure writes all of the nodes but their label sets.
func (e *encoder) writeStructure() {
	parents := map[*draft][]uint32{}
	var edges []uint64
	for _, d := range e.drafts {
		edges = edges[:0]
		for id := d.id + 1; id < e.records[d.id][nodeEnd] && !e.drafts[id].isShared(); id = e.records[id][nodeEnd] {
			edges = append(edges, e.drafts[id].edge())
		}
		if d.sharing != nil {
			for c := range d.links {
				edges, parents[c] = append(edges, c.edge()), append(parents[c], d.id)
			}
		}
		slices.Sort(edges)
		e.buffer = e.buffer[:0]
		for _, edge := range edges {
			e.buffer = appendRecord(e.buffer, uint32(edge>>32), uint32(edge))
		}
		e.records[d.id][nodeEdges] = e.blob(e.buffer)
		e.writeNode(d)
	}
	for _, d := range e.drafts {
		if d.isShared() {
			e.records[d.id][nodeParent] = e.blob(appendRecord(e.buffer[:0], parents[d]...))
		}
	}
}

// edge returns the key hash and the id of the edge to d.
func (d *draft) edge() uint64 {
	if d.role != member {
		return uint64(d.id)
	}
	return uint64(edgeHash(Value{String, d.key}.hash()))<<32 | uint64(d.id)
}

func (e *encoder) writeNode(d *draft) {
	r := &e.records[d.id]
	switch d.role {
	case member:
		r[nodeLabel] = e.blob(asBytes(d.key))
	case element:
		r[nodeLabel] = d.lastPosition
	case others:
		d.keys.sort()
	}
	d.values.sort()
	switch example := d.values.example; example.Kind {
	case String:
		r[nodeExample] = e.blob(example.label().AppendJSON(e.buffer[:0]))
	case Number:
		r[nodeExample] = e.blob(asBytes(example.Text)) // as jsonb prints it, 1e100000 would be long
	}

	rows, scalars := d.values.rows, 0
	docs, several := e.docs[:0], []uint32(nil)
	for _, row := range rows {
		if doc := row.doc(); len(docs) == 0 || docs[len(docs)-1] != doc {
			docs = append(docs, doc)
		} else {
			several = appendOnce(several, doc)
		}
		if row.kind() < Object {
			scalars++
		}
	}
	r[nodePresence], r[nodeSeveral] = uint32(e.posting(docs)), uint32(e.posting(several))
	if d.keys != nil {
		e.tallies = append(e.tallies, placedTally{tally: d.keys, at: placeOf(d.id), documents: len(docs)})
	}
	e.tallies = append(e.tallies, placedTally{tally: &d.values, at: placeOf(d.id).leaf(), documents: len(docs)})
	if scalars == len(rows) {
		r[nodeScalars] = r[nodePresence]
	} else if scalars > 0 {
		docs = docs[:0]
		for _, row := range rows {
			if row.kind() < Object {
				docs = appendOnce(docs, row.doc())
			}
		}
		r[nodeScalars] = uint32(e.posting(docs))
	}
	e.docs = docs
}

func appendOnce(docs []uint32, doc uint32) []uint32 {
	if len(docs) > 0 && docs[len(docs)-1] == doc {
		return docs
	}
	return append(docs, doc)
}
