package bind

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pgtypes"
)

// absentTypes are PostgreSQL's types that jpathpg lacks, so that naming one is not taken for a typing mistake.
var absentTypes = strings.Fields(`timetz bit varbit money inet cidr macaddr macaddr8 xml tsvector tsquery point line lseg box path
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
