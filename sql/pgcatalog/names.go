package pgcatalog

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgregex"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/sqltext"
	"github.com/jpathpg/jpathpg/planner"
)

func (q qualified) String() string { return strings.TrimPrefix(q.schema+"."+q.name, ".") }

func (q qualified) quoted() string {
	return functions.QuoteIdent(q.schema) + "." + functions.QuoteIdent(q.name)
}

// spelled returns the name, with its schema unless it is found without.
func (q qualified) spelled(visible bool) string {
	return choose(visible, functions.QuoteIdent(q.name), q.quoted())
}

// candidates returns the schemas in which a name is sought.
func (c *Catalog) candidates(q qualified) []string {
	if q.schema != "" {
		return []string{q.schema}
	}
	return c.objects.SearchPath
}

func (c *Catalog) relationNamed(q qualified) *Relation {
	for _, schema := range c.candidates(q) {
		if r := c.byName[qualified{schema, q.name}]; r != nil {
			return r
		}
	}
	return nil
}

func (c *Catalog) relationIsVisible(r *Relation) bool {
	return c.relationNamed(qualified{name: r.Name}) == r
}

func (c *Catalog) functionIsVisible(r *routine) bool {
	return slices.Contains(c.objects.SearchPath, r.Schema)
}

// RegName implements pgtypes.Names.
func (c *Catalog) RegName(t *pgtypes.Type, oid uint32) (string, bool) {
	switch t {
	case pgtypes.RegClass:
		if r := c.byOID[oid]; r != nil {
			return qualified{r.Schema, r.Name}.spelled(c.relationIsVisible(r)), true
		}
	case pgtypes.RegType:
		return formatType(oid, pgtypes.Null), typeFacts()[oid] != nil
	case pgtypes.RegProc:
		if r := c.function(oid); r != nil {
			return qualified{r.Schema, r.Name}.spelled(slices.Equal(c.functionsNamed(qualified{name: r.Name}), []*routine{r})), true
		}
	case pgtypes.RegProcedure:
		if r := c.function(oid); r != nil {
			return qualified{r.Schema, r.Name}.spelled(c.functionIsVisible(r)) + "(" + strings.Join(r.argumentTypes(), ",") + ")", true
		}
	case pgtypes.RegOper, pgtypes.RegOperator:
		return operatorName(oid, t == pgtypes.RegOperator)
	case pgtypes.RegCollation:
		if i := slices.IndexFunc(collations, func(c collation) bool { return c.oid == oid }); i >= 0 {
			return functions.QuoteIdent(collations[i].name), true
		}
	case pgtypes.RegNamespace:
		if i := slices.IndexFunc(c.objects.Schemas, func(name string) bool { return schemaOID(name) == oid }); i >= 0 {
			return functions.QuoteIdent(c.objects.Schemas[i]), true
		}
	case pgtypes.RegRole:
		if r := c.role(oid); r != nil {
			return functions.QuoteIdent(r.Name), true
		}
	}
	return "", false
}

// RegOID implements pgtypes.Names.
func (c *Catalog) RegOID(t *pgtypes.Type, text string) (uint32, error) {
	switch t {
	case pgtypes.RegType:
		typ, err := parseType(text)
		return typeOID(typ), err
	case pgtypes.RegProcedure:
		return c.procedureOID(text)
	case pgtypes.RegOper, pgtypes.RegOperator:
		return operatorOID(text, t == pgtypes.RegOperator)
	}
	q, err := c.parseName(text)
	switch {
	case err != nil:
		return 0, err
	case q.schema != "" && (t == pgtypes.RegNamespace || t == pgtypes.RegRole):
		return 0, errNameSyntax
	case t == pgtypes.RegNamespace:
		return c.schemaNamed(q.name)
	case t == pgtypes.RegRole:
		return c.roleNamed(q.name)
	case q.schema != "":
		if _, err := c.schemaNamed(q.schema); err != nil {
			return 0, err
		}
	}
	switch t {
	case pgtypes.RegProc:
		return onlyFunction(c.functionsNamed(q), text)
	case pgtypes.RegCollation:
		if i := slices.IndexFunc(collations, func(c collation) bool { return c.name == q.name }); i >= 0 && slices.Contains(c.candidates(q), systemSchema) {
			return collations[i].oid, nil
		}
		return 0, pgtypes.Errorf(pgtypes.UndefinedObject, `collation "%s" for encoding "UTF8" does not exist`, q)
	case pgtypes.RegConfig, pgtypes.RegDictionary:
		return 0, pgtypes.Unsupported("text search")
	}
	if r := c.relationNamed(q); r != nil {
		return r.OID, nil
	}
	return 0, pgtypes.Errorf(pgtypes.UndefinedTable, `relation "%s" does not exist`, q)
}

func (c *Catalog) schemaNamed(name string) (uint32, error) {
	if !slices.Contains(c.objects.Schemas, name) {
		return 0, pgtypes.Errorf(pgtypes.InvalidSchemaName, `schema "%s" does not exist`, name)
	}
	return schemaOID(name), nil
}

func (c *Catalog) roleNamed(name string) (uint32, error) {
	if r := c.role(RoleOID(name)); r == nil || r.Name != name {
		return 0, pgtypes.Errorf(pgtypes.UndefinedObject, `role "%s" does not exist`, name)
	}
	return RoleOID(name), nil
}

func onlyFunction(found []*routine, text string) (uint32, error) {
	switch len(found) {
	case 0:
		return 0, pgtypes.Errorf(pgtypes.UndefinedFunction, `function "%s" does not exist`, text)
	case 1:
		return found[0].oid, nil
	}
	return 0, pgtypes.Errorf(pgtypes.AmbiguousFunction, `more than one function named "%s"`, text)
}

// procedureOID finds a function by a text such as lower(text).
func (c *Catalog) procedureOID(text string) (uint32, error) {
	open := strings.LastIndexByte(text, '"') + 1
	if first := strings.IndexByte(text, '('); first >= 0 && strings.Count(text[:first], `"`)%2 == 0 {
		open = first
	}
	if !strings.HasPrefix(text[open:], "(") || !strings.HasSuffix(strings.TrimSpace(text), ")") {
		return 0, pgtypes.Errorf(pgtypes.InvalidTextRepresentation, "expected a list of types in parentheses")
	}
	q, err := c.parseName(text[:open])
	if err != nil {
		return 0, err
	}
	types, err := parseTypes(strings.TrimSuffix(strings.TrimSpace(text[open+1:]), ")"))
	if err != nil {
		return 0, err
	}
	return onlyFunction(slices.DeleteFunc(c.functionsNamed(q), func(r *routine) bool {
		return !slices.EqualFunc(r.argumentTypes(), types, func(name string, t *pgtypes.Type) bool { return name == t.SQLName })
	}), text)
}

func parseType(text string) (*pgtypes.Type, error) {
	types, err := parseTypes(text)
	if err != nil {
		return nil, err
	} else if len(types) != 1 {
		return nil, errTypeName(text)
	}
	return types[0], nil
}

func errTypeName(text string) error {
	return pgtypes.Errorf(pgtypes.SyntaxError, `invalid type name "%s"`, text)
}

// parseTypeNames reads types between commas, with the grammar of a statement that takes such a list and nothing else.
func parseTypeNames(text string) (names []*pg.TypeName, _ error) {
	if strings.TrimSpace(text) == "" {
		return nil, nil
	}
	statements, err := sqltext.Parse("DROP TYPE " + text + "\nRESTRICT")
	if err != nil || len(statements) != 1 || statements[0].Stmt.GetDropStmt().MissingOk {
		return nil, errTypeName(text)
	}
	for _, object := range statements[0].Stmt.GetDropStmt().Objects {
		names = append(names, object.GetTypeName())
	}
	return names, nil
}

func parseTypes(text string) (types []*pgtypes.Type, _ error) {
	names, err := parseTypeNames(text)
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		t, err := resolveType(name)
		if err != nil {
			return nil, err
		}
		types = append(types, t)
	}
	return types, nil
}

// resolveType also knows the pseudo-types, which the planner refuses.
func resolveType(name *pg.TypeName) (*pgtypes.Type, error) {
	t, _, err := planner.Type(name)
	if err == nil {
		return t, nil
	}
	plain := strings.TrimPrefix(strings.Join(sqltext.Names(name.Names), "."), systemSchema+".")
	if t = typeNamed(plain); t == nil {
		return nil, pgtypes.Errorf(pgtypes.UndefinedObject, `type "%s" does not exist`, plain)
	} else if name.ArrayBounds == nil && name.Typmods == nil && !name.Setof {
		return t, nil
	}
	e := *pgtypes.AsError(err)
	e.Position = 0
	return nil, &e
}

var errNameSyntax = pgtypes.Errorf(pgtypes.InvalidName, "invalid name syntax")

// parseName reads a dotted name. Unlike in a statement, a part needs quotes only for capitals, dots and spaces.
func (c *Catalog) parseName(text string) (qualified, error) {
	const space = " \t\n\r\f"
	parts, rest := []string{""}, text
	for more := true; more; rest, more = strings.CutPrefix(strings.TrimLeft(rest, space), ".") {
		var part string
		if rest = strings.TrimLeft(rest, space); strings.HasPrefix(rest, `"`) {
			if part, rest = functions.CutIdent(rest); part == "" {
				return qualified{}, errNameSyntax
			}
		} else {
			end := strings.IndexAny(rest+".", space+".")
			part, rest = pgregex.Lower(rest[:end]), rest[end:]
		}
		if part == "" {
			return qualified{}, errNameSyntax
		} else if len(parts) > 3 {
			return qualified{}, pgtypes.Errorf(pgtypes.SyntaxError, "improper qualified name (too many dotted names): %s", text)
		}
		name, _ := pgtypes.Parse(pgtypes.Name, part, nil) // which only cuts it short
		parts = append(parts, name.Text())
	}
	switch {
	case rest != "":
		return qualified{}, errNameSyntax
	case len(parts) == 4 && parts[1] != c.objects.Database:
		return qualified{}, pgtypes.Unsupported("a reference to another database")
	}
	return qualified{parts[len(parts)-2], parts[len(parts)-1]}, nil
}
