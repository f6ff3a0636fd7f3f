package session

// This file has what sessions of postgres_fdw and dblink need. Package fdw sets up their other end.

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"
	"google.golang.org/protobuf/proto"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// clientCollates returns that setting, and ties the plan that is being made to it.
func (sc *scope) clientCollates() bool {
	now := sc.settings.ClientCollates
	sc.watch.add(func(later *scope) bool { return later.settings.ClientCollates == now })
	return now
}

// attached reports whether the client is a database that attach has set up, and ties the plan to that.
// The connections of every release's attachments, and no others, name their shard as they start.
func (sc *scope) attached() bool {
	now := sc.Settings["jpath.shard"] != ""
	sc.watch.add(func(later *scope) bool { return later.attached() == now })
	return now
}

// checkConfinement enforces jpath.functions_only. Any role in PostgreSQL can send statements
// down a dblink connection that its session has open, so that one must reach no table.
func (sc *scope) checkConfinement(st *statement) error {
	if !sc.settings.FunctionsOnly || callsJPathOnly(st.node.GetSelectStmt()) {
		return nil
	}
	return pgtypes.Errorf(pgtypes.InsufficientPrivilege, "this session may only call a JPath function on constants")
}

func callsJPathOnly(s *pg.SelectStmt) bool {
	if len(s.GetTargetList()) != 1 {
		return false
	}
	call := s.TargetList[0].GetResTarget().GetVal().GetFuncCall()
	if len(call.GetFuncname()) != 1 || slices.ContainsFunc(call.Args, func(arg *pg.Node) bool { return arg.GetAConst() == nil }) {
		return false
	}
	name := call.Funcname[0].GetString_().GetSval()
	return slices.Contains([]string{"jpath_match", "jpath_text", "jpath_values", "jpath_query", "jpath_bind"}, name) &&
		proto.Equal(call, &pg.FuncCall{Funcname: call.Funcname, Args: call.Args, Funcformat: call.Funcformat, Location: call.Location}) &&
		proto.Equal(s, &pg.SelectStmt{TargetList: s.TargetList, LimitOption: s.LimitOption, Op: pg.SetOperation_SETOP_NONE})
}
