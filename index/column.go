package index

import (
	"github.com/jpathpg/jpathpg/internal/jsontree"
)

// The fields of a column's record.
const (
	columnRows = iota
	columnDictionary
	columnCodes
	columnDocuments // 0 if row i is of document i
	columnFields
)

// A Column holds the values that a Path selects in a segment's documents: a
// sorted dictionary, and for each occurrence its document and its value's code.
type Column struct {
	dictionary dictionary
	rows       int
	codes      packed // the code after the last means that the row is no occurrence
	documents  packed // without bits if row i is of document i
}

// OpenColumn returns the column that ColumnBuilder.Bytes encoded. It keeps data, and checks all of it.
func OpenColumn(data []byte) (_ *Column, err error) {
	defer catch(&err)
	var f file
	f.open(data, columnMagic)
	return f.column(f.record(0, columnFields), MaxDocuments), nil
}

// column opens a column and checks it whole, so that no later use can fail.
func (f *file) column(r record, documents int) *Column {
	c := &Column{rows: int(r.at(columnRows)), dictionary: openDictionary(f.blob(r.at(columnDictionary)))}
	c.dictionary.validate()
	c.codes = unpack(f.blob(r.at(columnCodes)), c.rows, c.Values())
	if offset := r.at(columnDocuments); offset != 0 {
		c.documents = unpack(f.blob(offset), c.rows, documents)
	} else {
		check(c.rows <= documents, "a column has too many rows")
	}
	return c
}

// Values returns the number of values in the dictionary.
func (c *Column) Values() int { return c.dictionary.len() }

// Value returns the value with a code below Values. Its text is part of the column's bytes.
func (c *Column) Value(code int) Value { return c.dictionary.value(code) }

func (c *Column) document(row int) int {
	if c.documents.bits == nil {
		return row
	}
	return int(c.documents.at(row))
}

// Codes returns, for the column of a KeyPath, the code of each of the first n
// documents. One that lacks the path has the code Values().
func (c *Column) Codes(n int) []uint32 {
	codes := make([]uint32, n)
	for i := range codes {
		codes[i] = uint32(c.Values())
	}
	for row := range c.rows {
		if doc := c.document(row); doc < n {
			codes[doc] = c.codes.at(row)
		}
	}
	return codes
}

// Column returns the column of a KeyPath if the index holds all its values, and
// otherwise nil. The column is valid as long as the index's bytes are.
func (ix *Index) Column(p Path) (_ *Column, err error) {
	defer catch(&err)
	n, found := ix.resolve(p)
	if found == absent {
		return new(Column), nil
	}
	labels := ix.labels(placeOf(n.id).leaf())
	if found != exact || n.isRepeated() || labels.rest != nil {
		return nil, nil
	}
	labels.validate()
	codes := make([]byte, 4*ix.documents+padding)
	for doc := range ix.documents {
		le.PutUint32(codes[4*doc:], uint32(labels.len()))
	}
	docs := newBitmap(ix.documents)
	for code := range labels.len() {
		ix.addPosting(docs, labels.posting(code))
		for doc := range (Set{docs}).All() {
			le.PutUint32(codes[4*doc:], uint32(code))
		}
		clear(docs)
	}
	return &Column{dictionary: labels.dictionary, rows: ix.documents, codes: packed{codes, 32}}, nil
}

// A columnDraft collects a column's rows.
type columnDraft struct {
	values      valueSet
	codes, docs []uint32
}

func (c *columnDraft) add(doc int, v Value) {
	c.codes, c.docs = append(c.codes, uint32(c.values.add(v))), append(c.docs, uint32(doc))
}

// write writes the column's parts, empties the draft and returns the column's record.
func (c *columnDraft) write(w *writer) []uint32 {
	values := c.values.values()
	order := sortedOrder(values)
	rank := make([]uint32, len(order))
	for code, i := range order {
		rank[i] = uint32(code)
	}
	dense := true
	for row, code := range c.codes {
		c.codes[row] = rank[code]
		dense = dense && int(c.docs[row]) == row
	}
	r := make([]uint32, columnFields)
	r[columnRows] = uint32(len(c.codes))
	r[columnDictionary], r[columnCodes] = w.blob(appendDictionary(nil, values, order)), w.blob(pack(c.codes))
	if !dense {
		r[columnDocuments] = w.blob(pack(c.docs))
	}
	*c = columnDraft{}
	return r
}

// A ColumnBuilder extracts the Column of a path from documents.
type ColumnBuilder struct {
	keys   []string // that path starts with
	path   Path
	draft  columnDraft
	parser jsontree.Tree
}

// NewColumnBuilder returns an empty ColumnBuilder.
func NewColumnBuilder(p Path) *ColumnBuilder {
	b := &ColumnBuilder{path: p, parser: jsontree.Tree{Mode: jsontree.Lenient}}
	for i := 0; i < len(p.steps) && p.steps[i].Kind == Key; i++ {
		b.keys = append(b.keys, p.steps[i].Key)
	}
	return b
}

// AddJSON adds document number n, of which it keeps nothing. The numbers must ascend,
// and documents outside Index.Presence need not be added. The text must be what the
// index was built from: only the value below the path's leading keys is parsed.
func (b *ColumnBuilder) AddJSON(n int, text []byte) error {
	text, depth := jsontree.Descend(text, b.keys)
	if text == nil || depth < len(b.keys) {
		return nil
	}
	if err := b.parser.Parse(text); err != nil {
		return err
	}
	b.visit(n, &b.parser, 0, depth)
	return nil
}

// visit follows the path from node n, which is depth steps along it.
func (b *ColumnBuilder) visit(doc int, t *jsontree.Tree, n int32, depth int) {
	if depth == len(b.path.steps) {
		if b.path.keys {
			b.draft.add(doc, Value{String, asString(t.LabelText(n))})
		} else {
			b.draft.add(doc, valueOf(t, n))
		}
		return
	}
	step, node := b.path.steps[depth], &t.Nodes[n]
	switch {
	case step.Kind == Key:
		if c := t.Member(n, step.Key); c >= 0 {
			b.visit(doc, t, c, depth+1)
		}
	case step.Kind == AnyPosition && node.Kind == jsontree.Array, step.Kind == AnyKey && node.Kind == jsontree.Object:
		for c := n + 1; c < node.Skip; c = t.Nodes[c].Skip {
			if step.Kind == AnyPosition || !b.path.except[depth][string(t.LabelText(c))] {
				b.visit(doc, t, c, depth+1)
			}
		}
	}
}

// Bytes returns the encoded column, and empties the ColumnBuilder.
func (b *ColumnBuilder) Bytes() []byte {
	w := newWriter(columnFields)
	return w.finish(columnMagic, b.draft.write(w)...)
}
