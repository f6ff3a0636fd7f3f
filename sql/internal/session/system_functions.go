package session

import (
	"fmt"
	"math"
	"net"
	"net/netip"
	"runtime"
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
)

func init() {
	for _, name := range []string{"current_user", "session_user", "getpgusername"} {
		fact(name, pgtypes.Name, func(sc *scope) any { return sc.User })
	}
	fact("current_database", pgtypes.Name, func(sc *scope) any { return sc.Database })
	fact("current_schema", pgtypes.Name, currentSchema)
	fact("current_query", pgtypes.Text, currentQuery)
	fact("version", pgtypes.Text, version)
	fact("pg_backend_pid", pgtypes.Int4, func(sc *scope) any { return sc.PID })
	fact("pg_client_encoding", pgtypes.Name, func(sc *scope) any { return sc.settings.Text("client_encoding") })
	fact("getdatabaseencoding", pgtypes.Name, func(sc *scope) any { return sc.settings.Text("server_encoding") })
	fact("pg_postmaster_start_time", pgtypes.Timestamptz, func(sc *scope) any { return sc.db.started })
	fact("pg_conf_load_time", pgtypes.Timestamptz, func(sc *scope) any { return sc.db.started })
	fact("pg_is_in_recovery", pgtypes.Bool, func(*scope) any { return false })
	fact("txid_current", pgtypes.Int8, func(sc *scope) any { return sc.txid })
	sessionFunction("age", pgtypes.Int4, transactionAge, pgtypes.XID)
	fact("inet_client_addr", pgtypes.Inet, func(sc *scope) any {
		if tcp, ok := sc.Addr.(*net.TCPAddr); ok {
			return clientAddress(tcp)
		}
		return nil
	})
	fact("inet_client_port", pgtypes.Int4, clientPort)
	// Connection pools call this between users. There is no way to take such a lock.
	fact("pg_advisory_unlock_all", pgtypes.Void, func(*scope) any { return "" })

	text, boolean, pid := pgtypes.Text, pgtypes.Bool, pgtypes.Int4
	sessionFunction("current_schemas", pgtypes.Name.Array, currentSchemas, boolean)
	sessionFunction("current_setting", text, currentSetting, text)
	sessionFunction("current_setting", text, currentSetting, text, boolean)
	set := sessionFunction("set_config", text, setConfig, text, text, boolean)
	set.Volatility, set.Lax = functions.Volatile, true
	for name, terminate := range map[string]bool{"pg_cancel_backend": false, "pg_terminate_backend": true} {
		signal := func(sc *scope, args []pgtypes.Value) (any, error) { return sc.signal(args[0].Int(), terminate) }
		sessionFunction(name, boolean, signal, pid).Volatility = functions.Volatile
	}
}

// sessionFunction registers a strict, stable function of the session, whose result pgtypes.ValueOf converts.
func sessionFunction(name string, result *pgtypes.Type, eval func(*scope, []pgtypes.Value) (any, error), args ...*pgtypes.Type) *functions.Func {
	f := &functions.Func{Name: name, Args: args, Result: result, Volatility: functions.Stable}
	f.Eval = func(c *functions.Call, args []pgtypes.Value) (pgtypes.Value, error) {
		v, err := eval(scopeOf(c.Env), args)
		return pgtypes.ValueOf(v), err
	}
	functions.Register(f)
	return f
}

// fact is sessionFunction for one that has no arguments and cannot fail.
func fact(name string, result *pgtypes.Type, get func(*scope) any) {
	sessionFunction(name, result, func(sc *scope, _ []pgtypes.Value) (any, error) { return get(sc), nil })
}

// version starts as PostgreSQL's does, because clients parse it.
func version(sc *scope) any {
	return fmt.Sprintf("PostgreSQL %s (jpathpg %s) on %s-%s, compiled by %s, 64-bit",
		sc.settings.Text("server_version"), sc.settings.Text("jpath.version"), runtime.GOARCH, runtime.GOOS, runtime.Version())
}

// transactionAge counts the transactions since an xid, which has the low 32 bits of a number. The first three are older than all.
func transactionAge(sc *scope, args []pgtypes.Value) (any, error) {
	const firstNormal = 3
	if args[0].Int() < firstNormal {
		return math.MaxInt32, nil
	}
	return int32(sc.txid - args[0].Int()), nil
}

func currentQuery(sc *scope) any {
	sc.mu.Lock()
	defer sc.mu.Unlock()
	return sc.activity.query
}

func clientAddress(tcp *net.TCPAddr) pgtypes.Value {
	address := tcp.AddrPort().Addr().Unmap()
	return pgtypes.NewInet(netip.PrefixFrom(address, address.BitLen()))
}

func clientPort(sc *scope) any {
	if tcp, ok := sc.Addr.(*net.TCPAddr); ok {
		return tcp.Port
	}
	return nil
}

func currentSchema(sc *scope) any {
	if _, named := sc.searchPath(); len(named) > 0 {
		return named[0]
	}
	return nil
}

func currentSchemas(sc *scope, args []pgtypes.Value) (any, error) {
	implicit, named := sc.searchPath()
	if args[0].Bool() {
		named = append(implicit, named...)
	}
	if len(sc.Defs.List(func(o *objects.Object) bool { return o.Schema == objects.Temp })) == 0 {
		named = slices.DeleteFunc(named, func(name string) bool { return name == objects.Temp })
	}
	names := make([]pgtypes.Value, len(named))
	for i, name := range named {
		names[i] = pgtypes.NewText(name)
	}
	return pgtypes.NewList(names), nil
}

func currentSetting(sc *scope, args []pgtypes.Value) (any, error) {
	text, err := sc.show(args[0].Text())
	if missingOK := len(args) > 1 && args[1].Bool(); err != nil && missingOK {
		return nil, nil
	}
	return text, err
}

func setConfig(sc *scope, args []pgtypes.Value) (any, error) {
	if args[0].IsNull() {
		return nil, pgtypes.Errorf(pgtypes.NullValueNotAllowed, "SET requires parameter name")
	}
	// The texts may be parts of a mapped file, which the settings would outlive.
	name, text := string(args[0].Bytes()), new(string(args[1].Bytes()))
	if args[1].IsNull() {
		text = nil
	}
	if err := sc.assign(name, text, args[2].Bool()); err != nil {
		return nil, err
	}
	return sc.show(name)
}
