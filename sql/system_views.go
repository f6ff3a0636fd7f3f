package sql

import (
	"maps"
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/settings"
	"github.com/jpathpg/jpathpg/internal/plan"
)

// systemRelations are those of pg_catalog, by name. It is filled during initialisation.
var systemRelations = map[string]*plan.Relation{}

func init() {
	systemView("pg_stat_activity", 12222, statActivity, `datid oid, datname name, pid int4, leader_pid int4, usesysid oid, usename name,
		application_name text, client_addr text, client_hostname text, client_port int4, backend_start timestamptz,
		xact_start timestamptz, query_start timestamptz, state_change timestamptz, wait_event_type text, wait_event text,
		state text, backend_xid xid, backend_xmin xid, query_id int8, query text, backend_type text`)
	systemView("pg_settings", 12104, settingRows, `name text, setting text, unit text, category text, short_desc text, extra_desc text,
		context text, vartype text, source text, min_val text, max_val text, enumvals _text, boot_val text, reset_val text,
		sourcefile text, sourceline int4, pending_restart bool`)
	systemView("pg_cursors", 12077, cursorRows,
		"name text, statement text, is_holdable bool, is_binary bool, is_scrollable bool, creation_time timestamptz")
	systemView("pg_prepared_statements", 12095, preparedRows,
		"name text, statement text, prepare_time timestamptz, parameter_types _regtype, from_sql bool, generic_plans int8, custom_plans int8")
	systemView("jpath_rejects", 15000, rejectRows,
		"table_name name, file text, line int8, byte int8, sqlstate text, error text, hint text, excerpt text")
}

// systemView adds a relation to pg_catalog whose rows are made when it is read.
func systemView(name string, oid uint32, load func(*scope) (rowList, error), columns string) {
	r := &plan.Relation{Schema: systemSchema, Name: name, OID: oid}
	r.Load = func(env *functions.Env) ([][]pgtypes.Value, error) { return load(scopeOf(env)) }
	for _, f := range fields(columns) {
		r.Columns = append(r.Columns, plan.Attribute{Field: f})
	}
	systemRelations[name] = r
}

// fields reads a list such as "pid int4, names _text", with the types as pg_type names them.
func fields(list string) []pgtypes.Field {
	var fields []pgtypes.Field
	for column := range strings.SplitSeq(list, ",") {
		words := strings.Fields(column)
		fields = append(fields, pgtypes.Field{Name: words[0], Type: pgtypes.ByName(words[1]), Mod: pgtypes.NoMod})
	}
	return fields
}

// row makes a row of Go's values. The zero time is NULL, as is nil.
func row(cells ...any) []pgtypes.Value {
	values := make([]pgtypes.Value, len(cells))
	for i, cell := range cells {
		values[i] = pgtypes.ValueOf(cell)
	}
	return values
}

// nonEmpty is a cell that is NULL for the empty text.
func nonEmpty(text string) any {
	if text == "" {
		return nil
	}
	return text
}

func settingRows(sc *scope) (rows rowList, _ error) {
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
		rows = append(rows, row(s.Name, value, nonEmpty(unit), category, s.Description, nil,
			context, s.Type(), origin, nil, nil, nil, boot, initial, nil, nil, false))
	}
	return rows, nil
}

func cursorRows(sc *scope) (rows rowList, _ error) {
	sc.mu.Lock()
	defer sc.mu.Unlock()
	for _, name := range slices.Sorted(maps.Keys(sc.portals)) {
		if p := sc.portals[name]; name != "" {
			rows = append(rows, row(name, p.statement.text, p.hold, slices.Contains(p.formats, true), p.spool != nil, p.made))
		}
	}
	return rows, nil
}

func preparedRows(sc *scope) (rows rowList, _ error) {
	sc.mu.Lock()
	defer sc.mu.Unlock()
	for _, name := range slices.Sorted(maps.Keys(sc.statements)) {
		if p := sc.statements[name]; name != "" {
			types := make([]pgtypes.Value, len(p.params))
			for i, t := range p.params {
				types[i] = pgtypes.ValueOf(t.OID)
			}
			rows = append(rows, row(name, p.text, p.made, pgtypes.NewList(types), p.fromSQL, nil, nil))
		}
	}
	return rows, nil
}

// rejectRows lists the malformed documents. A table whose files cannot be read at all gives a warning.
func rejectRows(sc *scope) (rows rowList, _ error) {
	for _, o := range sc.defs.fileTables() {
		rejects, err := o.files.Rejects(sc.ctx())
		if err != nil && sc.ctx().Err() != nil {
			return nil, err
		} else if err != nil {
			sc.warn(pgtypes.AsError(within(o, err)))
		}
		for _, r := range rejects {
			rows = append(rows, row(o.Name, r.File, r.Line, r.Byte, r.Code, r.Reason, nonEmpty(r.Hint), r.Text))
		}
	}
	return rows, nil
}
