package outline

import (
	"cmp"
	"maps"
	"slices"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/jsontree/notation"
	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/reading"
)

const (
	// maxTables bounds the tables that one outline gives, and maxNesting how many arrays
	// and maps lie above a row. A value that would need more is a column of jsonb.
	maxTables, maxNesting = 250, 12
	// largeObject is the number of paths from which an object that few documents have is a table.
	largeObject = 13
	// Past roomyWidth columns, those of a table that are not well filled go to another, if they are at least leastOverflow. None has more than maxWidth.
	roomyWidth, leastOverflow, maxWidth = 100, 20, 1400
)

// A Nest is a step from a value to those in an array or a map inside it.
type Nest struct {
	Keys []string // that lead to the array or the map
	// Map says that the rows are members, but for those of the keys in Except. Otherwise they are elements.
	Map    bool
	Except []string
	// Mixed says that other kinds of value occur at Keys too.
	Mixed bool
}

// A Table is one of the schema tidy. Every scalar of a document is in one cell of one table.
type Table struct {
	Parent *Table // nil for that of the documents
	// Its rows are the values that Nests lead to. With Object, they are those that have an object at these keys.
	Nests  []Nest
	Object []string
	// Columns are the fullest first. Their Keys start from the value that Nests lead to.
	Columns       []Column
	Name, Comment string

	id   string   // under which its name is remembered
	keys []string // of which its name is made
	rows *overlay
}

// IsMap reports whether the rows are the members of a map, and so have a key.
func (t *Table) IsMap() bool { return t.Unnests() && t.Nests[len(t.Nests)-1].Map }

// Unnests reports whether a row of the parent can have several of t.
func (t *Table) Unnests() bool { return t.Parent != nil && len(t.Nests) > len(t.Parent.Nests) }

// WellFilled reports whether at least half of the documents that have a row have the column too.
func (t *Table) WellFilled(c Column) bool { return 2*c.documents >= t.rows.documents }

// Tables lays the documents out in tables, each after its parent, which like their columns have no names yet.
// It also returns the paths of the options that no column has.
func (n *Node) Tables(options Options) (tables []*Table, unused []string) {
	l := &layout{Options: options, unused: maps.Clone(options.fixed)}
	rows := overlayOf(n)
	rows.jpath = n.JPath()
	l.tables = []*Table{{rows: rows, Comment: "A row for each document"}}
	for i := 0; i < len(l.tables); i++ { // breadth first, so that the bound leaves out the deepest
		if t := l.tables[i]; t.Columns == nil {
			l.fill(t)
		}
	}
	return l.tables, slices.Sorted(maps.Keys(l.unused))
}

// AddFolder gives the documents' table a column for the name=value folders that their files are in, whose values have those notations.
func (t *Table) AddFolder(name string, values notation.Set, options Options) {
	c := Column{Type: pgtypes.Text, Folder: name, JPath: "The folder " + name + "=", documents: t.rows.documents, id: name + "=", nameKeys: []string{name}}
	if !options.plain {
		c.guess(&overlay{types: texts, traits: index.AllBigint, notations: values}, evidenceOf(c.nameKeys))
	}
	at := slices.IndexFunc(t.Columns, func(other Column) bool { return other.documents < c.documents })
	if at < 0 {
		at = len(t.Columns)
	}
	t.Columns = slices.Insert(t.Columns, at, c)
}

type layout struct {
	Options
	unused map[string]fixedType
	tables []*Table
}

// A spot is where a value stands in a table's row.
type spot struct {
	keys  []string // from the value that the table's Nests lead to
	names []string // those of them that follow the table's own, and make a name
}

func (p spot) down(key string, named bool) spot {
	if p.keys = append(slices.Clip(p.keys), key); named {
		p.names = append(slices.Clip(p.names), key)
	}
	return p
}

func (l *layout) fill(t *Table) {
	at := spot{keys: t.Object}
	if t.Object != nil {
		l.spread(t, t.rows, at)
	} else {
		l.place(t, t.rows, at)
	}
	slices.SortStableFunc(t.Columns, func(a, b Column) int {
		return cmp.Or(cmp.Compare(b.documents, a.documents), slices.Compare(a.Keys, b.Keys))
	})
	width := min(len(t.Columns), maxWidth)
	for width > roomyWidth && !t.WellFilled(t.Columns[width-1]) {
		width--
	}
	if len(t.Columns) < min(width+leastOverflow, maxWidth) {
		width = len(t.Columns)
	}
	rest, path := t.Columns[width:], t.id
	for t.Columns = t.Columns[:width:width]; len(rest) > 0 && len(l.tables) < maxTables; rest = rest[width:] {
		width, path = min(len(rest), maxWidth), path+" more"
		l.tables = append(l.tables, &Table{Parent: t, Nests: t.Nests, Object: t.Object, Columns: rest[:width:width], id: path,
			keys: append(slices.Clip(t.keys), "more"), Comment: "More columns for the rows of its parent", rows: t.rows})
	}
	if len(rest) > 0 {
		t.Columns = slices.DeleteFunc(t.Columns, func(c Column) bool { return c.id == t.rows.id })
		t.addJSON(t.rows, at, "it has more paths than there is room for")
	}
}

// place finds room for all that is at and below o.
func (l *layout) place(t *Table, o *overlay, at spot) {
	fixed, isFixed := l.fixed[o.id]
	delete(l.unused, o.id)
	if fixed.Type == pgtypes.JSONB {
		t.addJSON(o, at, "the type is fixed by an option")
		return
	}
	if w, ok := o.unwrap(t.Nests != nil); ok && !l.plain && o.id != "" {
		l.addScalar(t, o, at, w)
		return
	}
	elements, hasMembers := o.elements(), slices.ContainsFunc(o.nodes, func(n *Node) bool { return n.members != nil || n.others != nil })
	hasTables := elements.nodes != nil || slices.ContainsFunc(o.nodes, func(n *Node) bool { return n.others != nil })
	const mostAdded = 2 // a value can be both an array and a map
	switch {
	case o.cut:
		t.addJSON(o, at, "the index does not tell the paths inside it apart")
		return
	case hasTables && (len(l.tables)+mostAdded > maxTables || len(t.Nests) >= maxNesting):
		t.addJSON(o, at, "there is no room for more tables")
		return
	case o.types&^(containers|nulls) != 0 || o.types == nulls || isFixed:
		l.addScalar(t, o, at, wrapping{overlay: o})
	case elements.nodes == nil && !hasMembers && at.keys != nil:
		t.addJSON(o, at, "")
	}
	if elements.nodes != nil {
		l.addChild(t, elements, at).nest(Nest{Keys: at.keys, Mixed: o.types != arrays}, "element")
	}
	if !hasMembers {
		return
	}
	if len(l.tables)+mostAdded <= maxTables && !hasTables && at.names != nil && o.width() >= largeObject && 2*o.filled() < t.rows.documents {
		child := l.addChild(t, o, at)
		child.Object, child.Comment = at.keys, "A row for each object at "+o.jpath
		return
	}
	l.spread(t, o, at)
}

// spread places the members of an object.
func (l *layout) spread(t *Table, o *overlay, at spot) {
	fields, entries := o.fields()
	if entries != nil {
		nest := Nest{Keys: at.keys, Map: true, Mixed: o.types != objects}
		for _, m := range fields {
			nest.Except = append(nest.Except, m.key)
		}
		child := l.addChild(t, entries, at)
		if child.nest(nest, "member"); fields != nil {
			child.Comment += ", but for those that its parent has as columns or tables"
		}
	}
	for _, m := range fields {
		l.place(t, m, at.down(m.key, l.plain || o.id == "" || !m.isNameless(fields)))
	}
}

// filled counts the documents that have o, and not only as null.
func (o *overlay) filled() (documents int64) {
	switch {
	case o.types == nulls:
		return 0
	case o.types&^nulls != objects || o.types&nulls == 0:
		return o.documents
	}
	for _, m := range o.members() {
		documents = max(documents, m.documents)
	}
	return documents
}

func (l *layout) addChild(t *Table, rows *overlay, at spot) *Table {
	child := &Table{Parent: t, Nests: t.Nests, id: rows.id, keys: slices.Concat(t.keys, at.nameKeys()), rows: rows}
	l.tables = append(l.tables, child)
	return child
}

func (t *Table) nest(n Nest, row string) {
	t.Nests, t.Comment = append(slices.Clip(t.Nests), n), "A row for each "+row+" at "+t.rows.jpath
}

func (p spot) nameKeys() []string {
	if p.names == nil {
		return []string{"value"}
	}
	return p.names
}

func columnAt(o *overlay, at spot) Column {
	return Column{Keys: at.keys, JPath: o.jpath, documents: o.filled(), id: o.id, nameKeys: at.nameKeys()}
}

func (t *Table) addJSON(o *overlay, at spot, why string) {
	c := columnAt(o, at)
	if c.Type = pgtypes.JSONB; why != "" {
		c.Notes = []string{why}
	}
	t.Columns = append(t.Columns, c)
}

// addScalar adds the column of the scalars that o stands for.
func (l *layout) addScalar(t *Table, o *overlay, at spot, w wrapping) {
	c := columnAt(o, at)
	c.Type = plainType(w.types&^containers, w.traits)
	switch {
	case w.sole != nil:
		c.Keys = slices.Concat(at.keys, w.sole)
	case w.declared != undeclared:
		c.Read = []*functions.Func{reading.Unwrap}
	case o.types&containers != 0:
		c.Read = []*functions.Func{reading.Scalar}
	}
	if w.declared != undeclared {
		c.Notes = []string{"the value of " + w.key}
	}
	if fixed, ok := l.fixed[o.id]; ok {
		c.fix(w.overlay, fixed, w.declared)
	} else if !l.plain {
		e := evidenceOf(slices.Concat(t.keys, at.names))
		e.declared = cmp.Or(w.declared, t.declared())
		c.guess(w.overlay, e)
	}
	t.Columns = append(t.Columns, c)
}
