package bind

import pg "github.com/pganalyze/pg_query_go/v6"

// refuse ends binding at an expression or an entry of FROM that jpathpg lacks, and names it as SQL does.
func (b *binder) refuse(node *pg.Node) {
	switch n := node.Node.(type) {
	case *pg.Node_XmlExpr:
		b.unsupported(b.pos(n.XmlExpr.Location), "XML")
	case *pg.Node_XmlSerialize:
		b.unsupported(b.pos(n.XmlSerialize.Location), "XMLSERIALIZE")
	case *pg.Node_RangeTableFunc:
		b.unsupported(b.pos(n.RangeTableFunc.Location), "XMLTABLE")
	case *pg.Node_MergeSupportFunc:
		b.unsupported(b.pos(n.MergeSupportFunc.Location), "MERGE_ACTION()")
	case *pg.Node_CurrentOfExpr:
		b.unsupported(0, "WHERE CURRENT OF")
	case *pg.Node_NamedArgExpr:
		b.unsupported(b.pos(n.NamedArgExpr.Location), "a named argument here")
	}
	b.unsupported(0, "this kind of expression")
}
