package sqltext

import (
	pg "github.com/pganalyze/pg_query_go/v6"
)

// Relations returns the relations that a statement names, but for its CTEs, and apart from them the one that it creates, if any.
func Relations(stmt *pg.Node) (named []*pg.RangeVar, created *pg.RangeVar) {
	relations(stmt.ProtoReflect(), nil, &named)
	for _, r := range []*pg.RangeVar{
		stmt.GetCreateStmt().GetRelation(), stmt.GetCreateTableAsStmt().GetInto().GetRel(), stmt.GetSelectStmt().GetIntoClause().GetRel(),
		stmt.GetViewStmt().GetView(), stmt.GetCreateForeignTableStmt().GetBaseStmt().GetRelation(),
	} {
		if r != nil {
			created = r
		}
	}
	return named, created
}
