package bind

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/planner/internal/form"
)

// absentTypes are PostgreSQL's types that jpathpg lacks, so that naming one is not taken for a typing mistake.
var absentTypes = strings.Fields(`money macaddr macaddr8 xml tsvector tsquery point line lseg box path
	polygon circle int4range int8range numrange tsrange tstzrange daterange pg_lsn cid regoper regoperator regconfig regdictionary regcollation`)

// standardDomains are those of information_schema, which stand for their base types.
var standardDomains = map[string]string{
	"sql_identifier": "name", "character_data": "varchar", "yes_or_no": "varchar", "cardinal_number": "int4", "time_stamp": "timestamptz",
}

// Type resolves a type name to a type and its modifier.
func Type(name *pg.TypeName) (t *pgtypes.Type, mod int32, err error) {
	defer catch(&err)
	t, mod = new(binder).typeName(name)
	return t, mod, nil
}

func (b *binder) typeName(n *pg.TypeName) (*pgtypes.Type, int32) {
	schema, name := qualified(n.Names)
	pos := b.pos(n.Location)
	if base := standardDomains[name]; schema == "information_schema" && base != "" {
		schema, name = "", base
	}
	t := pgtypes.ByName(name)
	switch {
	case schema == "" && t == nil && slices.Contains(absentTypes, name):
		b.unsupported(pos, "type %s", name)
	case schema != "" || t == nil:
		b.fail(pos, pgtypes.UndefinedObject, `type "%s" does not exist`, strings.Join(names(n.Names), "."))
	case polymorphic(t) || n.Setof || n.PctType:
		b.unsupported(pos, "type %s here", name)
	}
	mod := pgtypes.NoMod
	if n.Typmods != nil {
		var args []int32
		for _, arg := range n.Typmods {
			if arg.GetAConst().GetIval() == nil {
				b.fail(pos, pgtypes.SyntaxError, "type modifiers must be integer constants")
			}
			args = append(args, arg.GetAConst().GetIval().Ival)
		}
		var err error
		mod, err = pgtypes.MakeMod(t, args)
		b.check(pos, err)
	}
	if n.ArrayBounds != nil {
		t = b.arrayOf(t, pos)
	}
	return t, mod
}

// columnType is typeName for a column, which may also have the row type of a relation, or an array of that.
func (b *binder) columnType(n *pg.TypeName) (*pgtypes.Type, int32) {
	switch t := b.rowType(&pg.TypeName{Names: n.Names, Typmods: n.Typmods, Location: n.Location}); {
	case t == nil:
		return b.typeName(n)
	case n.ArrayBounds != nil:
		return t.Array, pgtypes.NoMod
	default:
		return t, pgtypes.NoMod
	}
}

// rowType returns the record type of the table or view that a type name stands for, or nil.
func (b *binder) rowType(n *pg.TypeName) *pgtypes.Type {
	schema, name := qualified(n.Names)
	if pgtypes.ByName(name) != nil || slices.Contains(absentTypes, name) || n.ArrayBounds != nil || n.Typmods != nil {
		return nil
	}
	if rel, err := b.Relation(schema, name); rel == nil || err != nil {
		return nil
	}
	var fields []pgtypes.Field
	rel := b.relation(&pg.RangeVar{Schemaname: schema, Relname: name, Location: n.Location})
	for i, a := range rel.Columns {
		if !a.Hidden {
			fields = append(fields, pgtypes.Field{Name: a.Name, Type: a.Type, Mod: a.Mod, Origin: pgtypes.Origin{Relation: rel.OID, Number: int16(i + 1)}})
		}
	}
	return pgtypes.RecordOf(fields)
}

// castRow casts NULL, or a record field by field, to the type of a relation's rows.
func (b *binder) castRow(e *plan.Expr, t *pgtypes.Type) *plan.Expr {
	null := plan.NewConst(t, pgtypes.Null).At(e.Pos)
	switch {
	case e.Op == plan.Const && e.Value.IsNull():
		return null
	case e.Type == pgtypes.Unknown || e.Type.Category == pgtypes.CategoryString:
		b.unsupported(e.Pos, "a cast of text to the row type of a relation")
	case !e.Type.IsRecord() || len(e.Type.Fields) != len(t.Fields):
		b.fail(e.Pos, pgtypes.CannotCoerce, "cannot cast type %s to a row of %d columns", e.Type, len(t.Fields))
	}
	return b.share(e, func(e *plan.Expr) *plan.Expr {
		args := make([]*plan.Expr, len(t.Fields))
		for i, f := range t.Fields {
			args[i] = b.cast(field(e, i), f.Type, f.Mod)
		}
		return plan.NewExpr(plan.Case, t, plan.NewCall(form.IsNull, pgtypes.Bool, e), null, plan.NewCall(form.Row, t, args...))
	})
}
