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

// maxColumns is PostgreSQL's limit for a relation.
const maxColumns = 1600

// put sets or, with a nil object, drops a definition within the transaction.
func (s *session) put(k objects.Key, o *objects.Object) {
	if old := s.current().defs.Get(k); old != nil && old.Stored != nil {
		s.tx.data.Drop(old.Stored)
	}
	_ = s.update(func(st *state) error { st.defs = st.defs.With(k, o); return nil })
	if o != nil {
		s.tx.made = append(s.tx.made, o)
	}
}

// create makes the object of a definition. One that replaces another takes its OID, owner and comments.
func (sc *scope) create(k objects.Key, def *catalog.Object) (err error) {
	if err := sc.charge(objectCharge + len(def.Source)); err != nil {
		return err
	}
	def.Name, def.Owner = k.Name, sc.User
	if old := sc.Defs.Get(k); old != nil {
		def.OID, def.Owner, def.Comment = old.OID, old.Owner, old.Comment
		for i := range min(len(def.Columns), len(old.Columns)) {
			def.Columns[i].Comment = old.Columns[i].Comment
		}
	} else if def.OID, err = sc.db.Catalog.NewOID(); err != nil {
		return err
	}
	o, err := sc.db.Realize(k.Schema, def)
	if err == nil {
		sc.put(k, o)
	}
	return err
}

// relationKey returns the key of a relation that a statement creates.
func (sc *scope) relationKey(r *pg.RangeVar) (objects.Key, error) {
	return sc.creationKey(r.Relpersistence == "t", r.Catalogname, r.Schemaname, r.Relname)
}

// taken reports whether a relation has the key, which is an error without IF NOT EXISTS.
func (sc *scope) taken(k objects.Key, ifNotExists bool) (bool, error) {
	if sc.Defs.Get(k) == nil {
		return false, nil
	}
	e := pgtypes.Errorf(pgtypes.DuplicateTable, "relation %q already exists", k.Name)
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
		if _, twice := objects.Option(options, d.Defname); twice {
			err = pgtypes.Errorf(pgtypes.DuplicateObject, "option %q provided more than once", d.Defname)
		}
		if err != nil {
			return nil, sqltext.At(err, d.Location)
		}
		options = append(options, catalog.Option{Name: d.Defname, Value: value})
	}
	return options, nil
}

func errServed(verb string, o *objects.Object) error {
	return pgtypes.Errorf(pgtypes.ObjectNotInPrerequisiteState, "cannot %s %s, which the command line defines", verb, o).
		WithHint("Start the server without it.")
}

func errWrongKind(o *objects.Object, want catalog.Kind) *pgtypes.Error {
	article := "a"
	if strings.HasPrefix(string(want), "i") {
		article = "an"
	}
	return pgtypes.Errorf(pgtypes.WrongObjectType, "%q is not %s %s", o.Name, article, want)
}
