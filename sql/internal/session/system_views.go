package session

import (
	"maps"
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/settings"
	"github.com/jpathpg/jpathpg/sql/internal/portals"
	"github.com/jpathpg/jpathpg/sql/internal/system"
)

func init() {
	system.View("pg_stat_activity", 12222, statActivity, `datid oid, datname name, pid int4, leader_pid int4, usesysid oid, usename name,
		application_name text, client_addr inet, client_hostname text, client_port int4, backend_start timestamptz,
		xact_start timestamptz, query_start timestamptz, state_change timestamptz, wait_event_type text, wait_event text,
		state text, backend_xid xid, backend_xmin xid, query_id int8, query text, backend_type text`)
	system.View("pg_settings", 12104, settingRows, `name text, setting text, unit text, category text, short_desc text, extra_desc text,
		context text, vartype text, source text, min_val text, max_val text, enumvals _text, boot_val text, reset_val text,
		sourcefile text, sourceline int4, pending_restart bool`)
	system.Function("pg_show_all_settings", "pg_settings")
	system.View("pg_stat_ssl", 12249, sslRows, "pid int4, ssl bool, version text, cipher text, bits int4, client_dn text, client_serial numeric, issuer_dn text")
	system.View("pg_cursors", 12077, cursorRows,
		"name text, statement text, is_holdable bool, is_binary bool, is_scrollable bool, creation_time timestamptz")
	system.View("pg_prepared_statements", 12095, preparedRows,
		"name text, statement text, prepare_time timestamptz, parameter_types _regtype, from_sql bool, generic_plans int8, custom_plans int8")
}

func settingRows(sc *scope) (rows portals.RowList, _ error) {
	for _, s := range settings.All() {
		text, _ := sc.show(s.Name)
		initial, _ := sc.initial.Get(s)
		boot, _ := sc.db.defaults.Get(s)
		category, context, origin := "Client Connection Defaults", "user", "default"
		if s.Fixed() {
			category, context = "Preset Options", "internal"
		} else if text != initial {
			origin = "session"
		} else if text != boot {
			origin = "client"
		}
		value, unit := s.Raw(text)
		boot, _ = s.Raw(boot)
		initial, _ = s.Raw(initial)
		rows = append(rows, system.Row(s.Name, value, system.NonEmpty(unit), category, s.Description, nil,
			context, s.Type(), origin, nil, nil, nil, boot, initial, nil, nil, false))
	}
	return rows, nil
}

func sslRows(sc *scope) (rows portals.RowList, _ error) {
	for _, s := range sc.db.allSessions() {
		if sc.oversees(s) {
			rows = append(rows, system.Row(s.PID, s.TLS, nil, nil, nil, nil, nil, nil))
		}
	}
	return rows, nil
}

func cursorRows(sc *scope) (rows portals.RowList, _ error) {
	sc.mu.Lock()
	defer sc.mu.Unlock()
	for _, name := range slices.Sorted(maps.Keys(sc.portals)) {
		if p := sc.portals[name]; name != "" {
			rows = append(rows, system.Row(name, p.statement.text, p.hold, slices.Contains(p.formats, true), p.Spool != nil, p.made))
		}
	}
	return rows, nil
}

func preparedRows(sc *scope) (rows portals.RowList, _ error) {
	sc.mu.Lock()
	defer sc.mu.Unlock()
	for _, name := range slices.Sorted(maps.Keys(sc.statements)) {
		if p := sc.statements[name]; name != "" {
			types := make([]pgtypes.Value, len(p.params))
			for i, t := range p.params {
				types[i] = pgtypes.ValueOf(t.OID)
			}
			rows = append(rows, system.Row(name, p.text, p.made, pgtypes.NewList(types), p.fromSQL, nil, nil))
		}
	}
	return rows, nil
}
