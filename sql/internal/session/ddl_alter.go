package session

// This file has the statements that change an object's owner or comments, of which dumps are full.

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/sqltext"
	"github.com/jpathpg/jpathpg/sql/internal/catalog"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
)

// ownerAction returns the action of ALTER ... OWNER TO, and nil for any other ALTER.
// An owner has no privileges of its own, so it may be any name, such as one in another server's dump.
func ownerAction(n *pg.Node) *action {
	switch alter := n.GetAlterOwnerStmt(); alter.GetObjectType() {
	case pg.ObjectType_OBJECT_FUNCTION:
		return ddl("ALTER FUNCTION", alter, (*scope).alterFunctionOwner)
	case pg.ObjectType_OBJECT_SCHEMA:
		return ddl("ALTER SCHEMA", alter, (*scope).alterSchemaOwner)
	}
	alter := n.GetAlterTableStmt()
	kind, known := objectKinds[alter.GetObjtype()]
	if !known || len(alter.Cmds) != 1 || alter.Cmds[0].GetAlterTableCmd().GetSubtype() != pg.AlterTableType_AT_ChangeOwner {
		return nil
	}
	return ddl(kindTag("ALTER", kind), alter, (*scope).alterRelationOwner)
}

func (sc *scope) alterRelationOwner(n *pg.AlterTableStmt) error {
	o, err := sc.findRelation(n.Relation)
	switch kind := objectKinds[n.Objtype]; {
	case err != nil && n.MissingOk && pgtypes.AsError(err).Code == pgtypes.UndefinedTable:
		sc.notice(pgtypes.Noticef("relation %q does not exist, skipping", n.Relation.Relname))
		return nil
	case err != nil:
		return err
	case kind != catalog.Table && kind != o.Kind: // ALTER TABLE takes any relation
		return errWrongKind(o, kind)
	case o.Kind == catalog.Index:
		sc.notice(pgtypes.Warningf(pgtypes.WrongObjectType, "cannot change owner of index %q", o.Name).
			WithHint("Change the ownership of the index's table, instead."))
		return nil
	}
	return sc.setOwner(o, n.Cmds[0].GetAlterTableCmd().Newowner)
}

func (sc *scope) alterFunctionOwner(n *pg.AlterOwnerStmt) error {
	o, missing, err := sc.findFunction(n.Object.GetObjectWithArgs())
	if err != nil {
		return err
	} else if o == nil {
		return missing
	}
	return sc.setOwner(o, n.Newowner)
}

func (sc *scope) alterSchemaOwner(n *pg.AlterOwnerStmt) error {
	name := n.Object.GetString_().GetSval()
	if schemas[name] == nil {
		return errNoSchema(name)
	}
	sc.notice(pgtypes.Noticef("schema %q keeps its owner, since it belongs to the server", name))
	return nil
}

func (sc *scope) setOwner(o *objects.Object, role *pg.RoleSpec) error {
	owner := sc.User
	switch role.Roletype {
	case pg.RoleSpecType_ROLESPEC_PUBLIC:
		return pgtypes.Errorf(pgtypes.UndefinedObject, `role "public" does not exist`)
	case pg.RoleSpecType_ROLESPEC_CSTRING:
		owner = role.Rolename
	}
	return sc.amend(o, func(def *catalog.Object) { def.Owner = owner })
}

// comment runs COMMENT ON a relation or a column.
func (sc *scope) comment(n *pg.CommentStmt) error {
	names, column := sqltext.Names(n.Object.GetList().GetItems()), ""
	kind, whole := objectKinds[n.Objtype]
	switch {
	case n.Objtype == pg.ObjectType_OBJECT_COLUMN && len(names) < 2:
		return pgtypes.Errorf(pgtypes.SyntaxError, "column name must be qualified")
	case n.Objtype == pg.ObjectType_OBJECT_COLUMN:
		names, column = names[:len(names)-1], names[len(names)-1]
	case !whole || kind == catalog.Function:
		return pgtypes.Unsupported("COMMENT ON anything but a table, a view, an index or a column")
	}
	q, err := sc.qualify(names...)
	if err != nil {
		return err
	}
	o, err := sc.findRelation(&pg.RangeVar{Schemaname: q.schema, Relname: q.name, Location: -1})
	switch {
	case err != nil:
		return err
	case whole && kind != o.Kind && !o.Served:
		return errWrongKind(o, kind)
	case whole:
		return sc.amend(o, func(def *catalog.Object) { def.Comment = n.Comment })
	}
	i := slices.IndexFunc(o.Columns, func(c catalog.Column) bool { return c.Name == column })
	if i < 0 {
		return pgtypes.Errorf(pgtypes.UndefinedColumn, "column %q of relation %q does not exist", column, o.Name)
	}
	return sc.amend(o, func(def *catalog.Object) { def.Columns[i].Comment = n.Comment })
}

// amend changes, within the transaction, a part of a definition that no query depends on.
func (sc *scope) amend(o *objects.Object, change func(*catalog.Object)) error {
	if o.Served {
		return errServed("alter", o)
	}
	amended := o.Clone()
	change(amended.Object)
	return sc.update(func(st *state) error { st.defs = st.defs.With(o.Key(), amended); return nil })
}
