package objects

import (
	"cmp"
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/files"
	"github.com/jpathpg/jpathpg/internal/table/stored"
	"github.com/jpathpg/jpathpg/jpath"
	"github.com/jpathpg/jpathpg/nodematchers/javascript"
	"github.com/jpathpg/jpathpg/sql/internal/catalog"
)

// Realize makes the object of a definition.
func (db *Store) Realize(schema string, def *catalog.Object) (o *Object, err error) {
	o = &Object{Object: def, Schema: schema}
	if _, err := o.TidyOptions(); err != nil {
		return o, err
	}
	switch def.Kind {
	case catalog.Table:
		err = db.realizeTable(o)
	case catalog.View:
		err = realizeView(o)
	case catalog.ForeignTable:
		err = db.realizeForeignTable(o)
	case catalog.Index:
		o.template, err = templateOf(def)
	case catalog.Function:
		o.Script, err = ScriptOf(def)
	default:
		err = pgtypes.Unsupported("an object of the kind %q", def.Kind)
	}
	return o, err
}

// newRelation returns a relation with the object's name and columns.
func (o *Object) newRelation() (*plan.Relation, error) {
	r := &plan.Relation{Schema: o.Schema, Name: o.Name, OID: o.OID}
	for _, c := range o.Columns {
		t := pgtypes.ByOID(c.Type)
		if t == nil {
			return nil, pgtypes.Unsupported("the type with OID %d of column %q", c.Type, c.Name)
		}
		r.Columns = append(r.Columns, plan.Attribute{Field: pgtypes.Field{Name: c.Name, Type: t, Mod: c.Mod}})
	}
	return r, nil
}

var RowIDColumn = plan.Attribute{
	Field: pgtypes.Field{Name: "ctid", Type: pgtypes.TID, Mod: pgtypes.NoMod}, Hidden: true, Scan: table.Column{Source: table.RowID},
}

// DocumentOf returns the position of the column that is indexed: the jsonb one named doc, or else the first, or -1.
func DocumentOf(columns []catalog.Column) int {
	if i := slices.IndexFunc(columns, func(c catalog.Column) bool { return c.Name == DocColumn.Name && c.Type == DocColumn.Type }); i >= 0 {
		return i
	}
	return slices.IndexFunc(columns, func(c catalog.Column) bool { return c.Type == DocColumn.Type })
}

func (db *Store) realizeTable(o *Object) (err error) {
	def := stored.Definition{ID: o.OID, Name: o.Name, Columns: len(o.Columns), Document: DocumentOf(o.Columns), Temporary: o.Schema == Temp}
	for _, option := range o.Options {
		if option.Name == guessOption || option.Name == typesOption {
			continue
		}
		if err := def.Set(option.Name, option.Value); err != nil {
			return err
		}
	}
	if o.Relation, err = o.newRelation(); err != nil {
		return err
	}
	o.Stored = db.Stored.Table(def)
	for i, c := range o.Columns {
		o.Relation.Columns[i].Scan, o.Relation.Columns[i].Default = o.Stored.Column(i), c.Default
	}
	o.Relation.Table, o.Relation.Columns = o.Stored, append(o.Relation.Columns, RowIDColumn)
	return o.fixLiterals()
}

func realizeView(o *Object) (err error) {
	if o.Relation, err = o.newRelation(); err != nil {
		return err
	}
	o.Relation.View = o.Source
	return o.fixLiterals()
}

// fixLiterals has the times in a definition read as of its making.
func (o *Object) fixLiterals() (err error) {
	o.Relation.Literals = &pgtypes.Locale{Now: o.Made, Styles: pgtypes.Styles(o.Styles)}
	o.Relation.Literals.Zone, err = pgtypes.LoadZone(cmp.Or(o.Zone, "UTC"))
	return err
}

var DocColumn = catalog.Column{Name: "doc", Type: pgtypes.JSONB.OID, Mod: pgtypes.NoMod}

// hiddenColumns are those of every file table that has none of the same name.
var hiddenColumns = []plan.Attribute{
	{Field: pgtypes.Field{Name: "_file", Type: pgtypes.Text, Mod: pgtypes.NoMod}, Hidden: true, Scan: table.Column{Source: table.File}},
	{Field: pgtypes.Field{Name: "_line", Type: pgtypes.Int8, Mod: pgtypes.NoMod}, Hidden: true, Scan: table.Column{Source: table.Line}},
}

func (db *Store) realizeForeignTable(o *Object) error {
	options := db.Config.Foreign
	for _, option := range o.Options {
		if err := options.Set(option.Name, option.Value); err != nil {
			return err
		}
	}
	return db.openFiles(o, options)
}

// openFiles gives a foreign table its files and its relation.
func (db *Store) openFiles(o *Object, options files.Options) (err error) {
	if o.Relation, err = o.newRelation(); err != nil {
		return err
	}
	for i, c := range o.Columns {
		o.Relation.Columns[i].JPath, _ = Option(c.Options, "jpath")
	}
	for _, hidden := range hiddenColumns {
		if !slices.ContainsFunc(o.Columns, func(c catalog.Column) bool { return c.Name == hidden.Name }) {
			o.Relation.Columns = append(o.Relation.Columns, hidden)
		}
	}
	o.Files, err = db.files.Open(o.Name, options)
	o.Relation.Table = o.Files
	return err
}

// ParseJPath reads the JPath of an option. Without an env it may not call scripts.
func ParseJPath(env *functions.Env, text string) (*jpath.Query, error) {
	q, err := functions.CompileJPath(env, text)
	if err != nil {
		return nil, WithoutPosition(err)
	}
	return q, nil
}

func ScriptOf(def *catalog.Object) (*javascript.Function, error) {
	params := make([]string, len(def.Columns))
	for i, c := range def.Columns {
		params[i] = c.Name
	}
	return javascript.Define(def.Name, params, def.Source)
}

func Option(options []catalog.Option, name string) (value string, ok bool) {
	for _, o := range options {
		if o.Name == name {
			return o.Value, true
		}
	}
	return "", false
}

// WithoutPosition is for an error about another text than the running statement's.
func WithoutPosition(err error) error {
	e := *pgtypes.AsError(err)
	e.Position = 0
	return &e
}
