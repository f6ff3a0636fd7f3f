package sql

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/sqltext"
	"github.com/jpathpg/jpathpg/sql/internal/catalog"
)

// maxColumns is PostgreSQL's limit for a relation.
const maxColumns = 1600

// put sets or, with a nil object, drops a definition within the transaction.
func (s *session) put(k key, o *object) {
	if old := s.current().defs.get(k); old != nil && old.stored != nil {
		s.tx.data.Drop(old.stored)
	}
	_ = s.update(func(st *state) error { st.defs = st.defs.with(k, o); return nil })
	if o != nil {
		s.tx.made = append(s.tx.made, o)
	}
}

// create makes the object of a definition. One that replaces another takes its OID.
func (sc *scope) create(k key, def *catalog.Object) (err error) {
	def.Name, def.Owner = k.name, sc.User
	if old := sc.defs.get(k); old != nil {
		def.OID, def.Owner = old.OID, old.Owner
	} else if def.OID, err = sc.db.catalog.NewOID(); err != nil {
		return err
	}
	o, err := sc.db.realize(k.schema, def)
	if err == nil {
		sc.put(k, o)
	}
	return err
}

// relationKey returns the key of a relation that a statement creates.
func (sc *scope) relationKey(r *pg.RangeVar) (key, error) {
	return sc.creationKey(r.Relpersistence == "t", r.Catalogname, r.Schemaname, r.Relname)
}

// taken reports whether a relation has the key, which is an error without IF NOT EXISTS.
func (sc *scope) taken(k key, ifNotExists bool) (bool, error) {
	if sc.defs.get(k) == nil {
		return false, nil
	}
	e := pgtypes.Errorf(pgtypes.DuplicateTable, "relation %q already exists", k.name)
	if !ifNotExists {
		return true, e
	}
	sc.notice(&pgtypes.Error{Severity: "NOTICE", Code: e.Code, Message: e.Message + ", skipping"})
	return true, nil
}

func checkColumns(columns []catalog.Column) error {
	if len(columns) > maxColumns {
		return pgtypes.Errorf(pgtypes.TooManyColumns, "tables can have at most %d columns", maxColumns)
	}
	for i, c := range columns {
		if slices.ContainsFunc(columns[:i], func(before catalog.Column) bool { return before.Name == c.Name }) {
			return pgtypes.Errorf(pgtypes.DuplicateColumn, "column %q specified more than once", c.Name)
		}
		if t := pgtypes.ByOID(c.Type); t.Category == pgtypes.CategoryPseudo || t == pgtypes.Unknown || t.IsArray() && t.Elem.IsRecord() {
			return pgtypes.Errorf(pgtypes.InvalidTableDefinition, "column %q has pseudo-type %s", c.Name, t)
		}
	}
	return nil
}

// optionList reads OPTIONS (...) or WITH (...).
func optionList(list []*pg.Node) ([]catalog.Option, error) {
	var options []catalog.Option
	for _, n := range list {
		d := n.GetDefElem()
		value, err := sqltext.OptionText(d)
		if _, twice := option(options, d.Defname); twice {
			err = pgtypes.Errorf(pgtypes.DuplicateObject, "option %q provided more than once", d.Defname)
		}
		if err != nil {
			return nil, sqltext.At(err, d.Location)
		}
		options = append(options, catalog.Option{Name: d.Defname, Value: value})
	}
	return options, nil
}

func option(options []catalog.Option, name string) (value string, ok bool) {
	for _, o := range options {
		if o.Name == name {
			return o.Value, true
		}
	}
	return "", false
}

func errServed(verb string, o *object) error {
	return pgtypes.Errorf(pgtypes.ObjectNotInPrerequisiteState, "cannot %s %s, which the command line defines", verb, o).
		WithHint("Start the server without it.")
}

func errWrongKind(o *object, want catalog.Kind) *pgtypes.Error {
	article := "a"
	if strings.HasPrefix(string(want), "i") {
		article = "an"
	}
	return pgtypes.Errorf(pgtypes.WrongObjectType, "%q is not %s %s", o.Name, article, want)
}
