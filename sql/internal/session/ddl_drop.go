package session

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/sqltext"
	"github.com/jpathpg/jpathpg/sql/internal/catalog"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
)

var objectKinds = map[pg.ObjectType]catalog.Kind{
	pg.ObjectType_OBJECT_TABLE:         catalog.Table,
	pg.ObjectType_OBJECT_VIEW:          catalog.View,
	pg.ObjectType_OBJECT_FOREIGN_TABLE: catalog.ForeignTable,
	pg.ObjectType_OBJECT_INDEX:         catalog.Index,
	pg.ObjectType_OBJECT_FUNCTION:      catalog.Function,
}

// kindTag returns a command tag such as DROP FOREIGN TABLE.
func kindTag(verb string, kind catalog.Kind) string {
	return verb + " " + strings.ToUpper(string(kind))
}

// drop runs DROP. An index goes with its table, and a view only by CASCADE.
func (sc *scope) drop(n *pg.DropStmt) error {
	var doomed []*objects.Object
	for _, name := range n.Objects {
		o, missing, err := sc.dropTarget(objectKinds[n.RemoveType], name)
		if o != nil {
			err = sc.mayChange(o.Schema)
		}
		switch {
		case err != nil:
			return err
		case o == nil && !n.MissingOk:
			return missing
		case o == nil:
			sc.notice(pgtypes.Noticef("%s, skipping", missing.Message))
		case o.Served:
			return errServed("drop", o)
		default:
			doomed = append(doomed, o)
		}
	}
	for i := 0; i < len(doomed); i++ {
		o := doomed[i]
		for _, dependent := range sc.Defs.List(func(d *objects.Object) bool { return d.DependsOn(o.Key()) && !slices.Contains(doomed, d) }) {
			switch {
			case dependent.Kind == catalog.Index:
			case n.Behavior == pg.DropBehavior_DROP_CASCADE:
				sc.notice(pgtypes.Noticef("drop cascades to %s", dependent))
			default:
				return pgtypes.Errorf(pgtypes.DependentObjectsStillExist, "cannot drop %s because other objects depend on it", o).
					WithDetail("%s depends on %s", dependent, o).WithHint("Use DROP ... CASCADE to drop the dependent objects too.")
			}
			doomed = append(doomed, dependent)
		}
		sc.put(o.Key(), nil)
	}
	return nil
}

// dropTarget returns the object that DROP names, or else the error that says it is missing.
func (sc *scope) dropTarget(kind catalog.Kind, name *pg.Node) (o *objects.Object, missing *pgtypes.Error, err error) {
	if kind == catalog.Function {
		return sc.findFunction(name.GetObjectWithArgs())
	}
	q, err := sc.qualify(sqltext.Names(name.GetList().GetItems())...)
	if err != nil {
		return nil, nil, err
	}
	if q.schema != "" && schemas[q.schema] == nil {
		return nil, errNoSchema(q.schema), nil
	}
	if o, err = sc.findObject(q); o != nil && o.Kind != kind {
		return nil, nil, errWrongKind(o, kind).WithHint("Use DROP %s to remove it.", strings.ToUpper(string(o.Kind)))
	}
	code := pgtypes.UndefinedTable
	if kind == catalog.Index || kind == catalog.ForeignTable {
		code = pgtypes.UndefinedObject
	}
	return o, pgtypes.Errorf(code, "%s %q does not exist", kind, q.name), err
}
