package session

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/settings"
	"github.com/jpathpg/jpathpg/internal/pg/sqltext"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
	"github.com/jpathpg/jpathpg/sql/internal/portals"
	"github.com/jpathpg/jpathpg/sql/internal/system"
)

// withSettings returns values with the settings of a start-up message or of the command line.
func withSettings(values *settings.Values, given map[string]string) (*settings.Values, error) {
	for _, name := range slices.Sorted(maps.Keys(given)) {
		setting, err := settings.Lookup(name)
		if err != nil {
			return nil, err
		}
		if values, err = values.Set(setting, given[name]); err != nil {
			return nil, err
		}
	}
	return values, nil
}

func setTag(n *pg.VariableSetStmt) string {
	if n.Kind == pg.VariableSetKind_VAR_RESET || n.Kind == pg.VariableSetKind_VAR_RESET_ALL {
		return "RESET"
	}
	return "SET"
}

// set runs SET and RESET.
func (sc *scope) set(n *pg.VariableSetStmt) error {
	if !sc.tx.inBlock() && n.Name == "TRANSACTION" {
		sc.warn(errNoBlock("SET TRANSACTION"))
	} else if !sc.tx.inBlock() && n.IsLocal {
		sc.warn(errNoBlock("SET LOCAL"))
	}
	switch n.Kind {
	case pg.VariableSetKind_VAR_SET_VALUE:
		text, err := settingText(n)
		if err != nil {
			return err
		}
		return sc.assign(n.Name, &text, n.IsLocal)
	case pg.VariableSetKind_VAR_SET_DEFAULT, pg.VariableSetKind_VAR_RESET:
		return sc.assign(n.Name, nil, n.IsLocal)
	case pg.VariableSetKind_VAR_SET_CURRENT:
		text, err := sc.show(n.Name)
		if err != nil {
			return err
		}
		return sc.assign(n.Name, &text, n.IsLocal)
	case pg.VariableSetKind_VAR_RESET_ALL:
		return sc.resetAll()
	}
	switch n.Name {
	case "TRANSACTION":
		return sc.setModes("", n.Args, true)
	case "SESSION CHARACTERISTICS":
		return sc.setModes("default_", n.Args, n.IsLocal)
	}
	return pgtypes.Unsupported("SET %s", n.Name)
}

func (s *session) warn(e *pgtypes.Error) { s.notice(pgtypes.Warningf(e.Code, "%s", e.Message)) }

// settingText returns the arguments of SET as the one text that set_config would take.
func settingText(n *pg.VariableSetStmt) (string, error) {
	name := strings.ToLower(n.Name)
	if len(n.Args) > 1 && name != "search_path" && name != "datestyle" {
		return "", pgtypes.Errorf(pgtypes.InvalidParameterValue, "SET %s takes only one argument", n.Name)
	}
	parts := make([]string, len(n.Args))
	for i, arg := range n.Args {
		if cast := arg.GetTypeCast(); cast != nil { // SET TIME ZONE INTERVAL '+02:00' HOUR TO MINUTE
			return zoneHours(cast)
		}
		if parts[i], _ = sqltext.Literal(arg); name == "search_path" {
			parts[i] = functions.QuoteIdent(parts[i])
		}
	}
	return strings.Join(parts, ", "), nil
}

func zoneHours(cast *pg.TypeCast) (string, error) {
	text, _ := sqltext.Literal(cast.Arg)
	if _, err := strconv.ParseFloat(text, 64); err == nil && len(cast.TypeName.Typmods) > 0 { // INTERVAL '2' HOUR
		return text, nil
	}
	v, err := pgtypes.Parse(pgtypes.Interval, text, nil)
	if err != nil {
		return "", err
	}
	if v.Interval().Months != 0 || v.Interval().Days != 0 {
		return "", pgtypes.Errorf(pgtypes.InvalidParameterValue, "cannot specify months or days in time zone interval")
	}
	return strconv.FormatFloat(float64(v.Interval().Micros)/3600e6, 'f', -1, 64), nil
}

// assign sets a setting, or resets it if text is nil. It is safe for concurrent use.
func (s *session) assign(name string, text *string, local bool) error {
	setting, err := settings.Lookup(name)
	if err != nil {
		return err
	}
	apply := func(v *settings.Values) (*settings.Values, error) {
		if text == nil {
			return v.Reset(setting, s.initial)
		}
		return v.Set(setting, *text)
	}
	return s.update(func(st *state) error {
		next, err := apply(st.settings)
		if err != nil {
			return err
		}
		if _, ok := st.mode.get(setting.Name); ok {
			return s.tx.changeMode(&st.mode, setting.Name, next.Text(setting.Name))
		}
		st.settings = next
		if _, known := st.lasting.Get(setting); !local {
			st.lasting, err = apply(st.lasting)
		} else if !known { // a custom setting outlives SET LOCAL, empty
			st.lasting, err = st.lasting.Set(setting, "")
		}
		return err
	})
}

func (s *session) resetAll() error {
	return s.update(func(st *state) error {
		st.settings = st.settings.ResetAll(s.initial)
		st.lasting = st.settings
		return nil
	})
}

// show returns a setting as it is now. It is safe for concurrent use.
func (s *session) show(name string) (string, error) {
	setting, err := settings.Lookup(name)
	if err != nil {
		return "", settings.Unrecognized(name)
	}
	st := s.current()
	text, ok := st.mode.get(setting.Name)
	if !ok {
		text, ok = st.settings.Get(setting)
	}
	if !ok {
		return "", settings.Unrecognized(name)
	}
	return text, nil
}

func showAction(name string) (*action, error) {
	if name == "all" {
		return &action{tag: "SHOW", columns: system.Fields("name text, setting text, description text"), open: showAll}, nil
	}
	setting, err := settings.Lookup(name)
	if err != nil {
		return nil, settings.Unrecognized(name)
	}
	return &action{
		tag: "SHOW", columns: []pgtypes.Field{{Name: setting.Name, Type: pgtypes.Text, Mod: pgtypes.NoMod}},
		open: func(sc *scope) (portals.Source, error) {
			text, err := sc.show(name)
			return &portals.RowList{system.Row(text)}, err
		},
	}, nil
}

func showAll(sc *scope) (portals.Source, error) {
	var rows portals.RowList
	for _, setting := range settings.All() {
		text, _ := sc.show(setting.Name)
		rows = append(rows, system.Row(setting.Name, text, setting.Description))
	}
	return &rows, nil
}

// discard runs DISCARD. Plans check themselves and there are no sequences, so those two forms have nothing to do.
func (sc *scope) discard(n *pg.DiscardStmt) error {
	all := n.Target == pg.DiscardMode_DISCARD_ALL
	if all && sc.tx.inBlock() {
		return pgtypes.Errorf(pgtypes.ActiveSQLTransaction, "DISCARD ALL cannot run inside a transaction block")
	}
	if all || n.Target == pg.DiscardMode_DISCARD_TEMP {
		for k, o := range sc.Defs.Own {
			if k.Schema == objects.Temp && o != nil {
				sc.put(k, nil)
			}
		}
	}
	if !all {
		return nil
	}
	sc.closePortals(func(*portal) bool { return true })
	if err := sc.deallocate(""); err != nil {
		return err
	}
	return sc.resetAll()
}
