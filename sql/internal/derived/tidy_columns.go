package derived

import (
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/sqltext"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/outline"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
)

// maxRootColumns bounds the document's columns that a child table repeats.
const maxRootColumns = 60

// The names of the columns that tidy adds.
const (
	idColumn       = "_id"
	parentColumn   = "_parent"
	positionColumn = "_position"
	keyColumn      = "key"
)

// systemNames are those of the keys, and those that no column of a PostgreSQL table can have.
var systemNames = []string{idColumn, parentColumn, positionColumn, "tableoid", "xmin", "cmin", "xmax", "cmax", "ctid"}

// tidyColumns are those that a family has beside its paths.
type tidyColumns struct {
	plain, hidden []plan.Attribute // the table's own
	number        table.Column     // of a document
}

func ownColumnsInTidy(o *objects.Object, root *outline.Node) *tidyColumns {
	plain, document, hidden := ownColumns(o, root)
	own := &tidyColumns{plain: plain, hidden: slices.Concat(document, hidden), number: table.Column{Source: table.Number}}
	if o.Stored != nil {
		own.number.Source = table.RowID
	}
	for i := range document {
		own.hidden[i].Hidden = true
	}
	for _, list := range [][]plan.Attribute{own.plain, own.hidden} {
		for i := range list {
			if a := &list[i]; slices.Contains(systemNames, a.Name) {
				a.Name = outline.FreeName(a.Name+"_", func(name string) bool { return has(o.Relation.Columns, name) })
			}
		}
	}
	return own
}

func has(columns []plan.Attribute, name string) bool {
	return slices.ContainsFunc(columns, func(a plan.Attribute) bool { return a.Name == name })
}

// claims returns the names after which a path of t gets _, and those that it cannot have.
func (own *tidyColumns) claims(t *outline.Table) (reserved func(string) bool, taken []string) {
	taken = slices.Clone(systemNames)
	for _, a := range own.hidden {
		taken = append(taken, a.Name)
	}
	if t.IsMap() {
		taken = append(taken, keyColumn)
	}
	special := taken
	for i := 0; t.Parent == nil && i < len(own.plain); i++ {
		taken = append(taken, own.plain[i].Name)
	}
	return func(name string) bool { return slices.Contains(special, name) || sqltext.Reserved(name) }, taken
}

// around returns all columns of t: the keys, its paths, the document's, and the hidden ones.
func (own *tidyColumns) around(t, root *outline.Table) (columns []plan.Attribute) {
	depth := len(t.Nests)
	add := func(name string, typ *pgtypes.Type, role plan.Role, depth int, comment string) {
		a := plan.Attribute{Field: field(name, typ), Comment: comment, Scan: own.number}
		a.Role, a.Depth = role, depth
		columns = append(columns, a)
	}
	add(idColumn, pgtypes.Int8, plan.ID, depth, "The number of the row")
	if t.Parent == nil {
		columns = append(columns, own.plain...)
	} else {
		add(parentColumn, pgtypes.Int8, plan.ID, len(t.Parent.Nests), "The _id of its row in "+t.Parent.Name)
		add(positionColumn, pgtypes.Int8, plan.Position, depth*(depth-len(t.Parent.Nests)), "Its place among the rows of one parent, from 0")
	}
	if t.IsMap() {
		add(keyColumn, pgtypes.Text, plan.MemberKey, depth, "Its key in the map")
	}
	for _, c := range t.Columns {
		columns = append(columns, tidyAttribute(c, depth))
	}
	if t.Parent != nil {
		for _, a := range own.inherited(root) {
			a.Name = outline.FreeName("root_"+a.Name, func(name string) bool { return has(columns, name) || has(own.hidden, name) })
			columns = append(columns, a)
		}
	}
	return append(columns, own.hidden...)
}

// inherited returns the document's well-filled columns, without the _ that a reserved name needs only when it stands alone.
func (own *tidyColumns) inherited(root *outline.Table) []plan.Attribute {
	columns := slices.Clone(own.plain)
	reserved, _ := own.claims(root)
	for _, c := range root.Columns {
		if root.WellFilled(c) && c.Type != pgtypes.JSONB && len(columns) < maxRootColumns {
			if bare, ok := strings.CutSuffix(c.Name, "_"); ok && reserved(bare) {
				c.Name = bare
			}
			c.Notes = append([]string{"of the document"}, c.Notes...)
			columns = append(columns, tidyAttribute(c, 0))
		}
	}
	return columns[:min(len(columns), maxRootColumns)]
}

func tidyAttribute(c outline.Column, depth int) plan.Attribute {
	a := attributeOf(c, depth)
	if a.Fits, a.Folder = !c.Fixed, c.Folder; c.Folder != "" {
		a.Scan = table.Column{Source: table.File}
	}
	return a
}
