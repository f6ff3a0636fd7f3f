package pgcatalog

import (
	"fmt"
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// An objectKind is a kind of object that functions take by name or by OID.
type objectKind struct {
	name string
	// find reads a name or an OID. A name that stands for nothing is an error, and such an OID is not.
	find func(c *Catalog, arg value) (oid uint32, found bool, err error)
	// reads are the privileges that every user has, and writes those that an admin has where changes allows.
	reads, writes string
	changes       func(c *Catalog, oid uint32) bool
}

var (
	relations = objectKind{"table", byReg(pgtypes.RegClass), "select", "insert update delete truncate references trigger", isWritable}
	columns   = objectKind{"any_column", relations.find, "select", "insert update references", isWritable}
	databases = objectKind{"database", func(c *Catalog, arg value) (uint32, bool, error) {
		return among("database", pgtypes.InvalidCatalogName, map[string]uint32{c.objects.Database: DatabaseOID})(c, arg)
	}, "connect temporary temp", "create", nil}
	tablespaces = objectKind{"tablespace", among("tablespace", pgtypes.UndefinedObject, map[string]uint32{defaultTablespace: defaultTablespaceOID}), "", "create", nil}
	roles       = objectKind{name: "role", find: byPlainName(pgtypes.RegRole, (*Catalog).roleNamed)}
)

func isWritable(c *Catalog, oid uint32) bool { return c.byOID[oid].Writable }

type finder = func(*Catalog, value) (uint32, bool, error)

func byReg(t *pgtypes.Type) finder {
	return byPlainName(t, func(c *Catalog, text string) (uint32, error) { return c.RegOID(t, text) })
}

func byPlainName(t *pgtypes.Type, named func(*Catalog, string) (uint32, error)) finder {
	return func(c *Catalog, arg value) (uint32, bool, error) {
		if arg.Kind() == pgtypes.KindInt {
			_, found := c.RegName(t, oidOf(arg))
			return oidOf(arg), found, nil
		}
		oid, err := named(c, arg.Text())
		return oid, err == nil, err
	}
}

// among finds one of a fixed set of objects.
func among(kind, code string, oids map[string]uint32) finder {
	return func(_ *Catalog, arg value) (uint32, bool, error) {
		byOID := arg.Kind() == pgtypes.KindInt
		for name, oid := range oids {
			if byOID && oid == oidOf(arg) || !byOID && name == arg.Text() {
				return oid, true, nil
			}
		}
		if byOID {
			return 0, false, nil
		}
		return 0, false, pgtypes.Errorf(code, `%s "%s" does not exist`, kind, arg.Text())
	}
}

func init() {
	absent := pgtypes.UndefinedObject
	for _, kind := range []objectKind{
		relations, columns, databases, tablespaces,
		{"schema", byPlainName(pgtypes.RegNamespace, (*Catalog).schemaNamed), "usage", "create", func(_ *Catalog, oid uint32) bool {
			return oid == schemaOID(publicSchema) || oid == schemaOID(tempSchema)
		}},
		{name: "function", find: byReg(pgtypes.RegProcedure), reads: "execute"},
		{name: "type", find: byReg(pgtypes.RegType), reads: "usage"},
		{name: "sequence", find: among("relation", pgtypes.UndefinedTable, nil), reads: "select", writes: "usage update"},
		{name: "language", find: among("language", absent, map[string]uint32{"internal": internalLanguageOID, "javascript": javascriptOID}), writes: "usage"},
		{name: "server", find: among("server", absent, map[string]uint32{FileServer: fileServerOID}), writes: "usage"},
		{name: "foreign_data_wrapper", find: among("foreign-data wrapper", absent, map[string]uint32{fileWrapper: fileWrapperOID}), writes: "usage"},
	} {
		declareForUser("has_"+kind.name+"_privilege", []string{"text", "oid"}, func(c *Catalog, user Role, args []value) (any, error) {
			return kind.allows(c, user, args[0], args[1].Text())
		})
	}
	declareForUser("has_column_privilege", []string{"text text", "text int2", "oid text", "oid int2"}, columnPrivilege)
	declareForUser("pg_has_role", []string{"name", "oid"}, func(c *Catalog, user Role, args []value) (any, error) {
		oid, found, err := roles.find(c, args[0])
		if err != nil {
			return nil, err
		}
		return anyPrivilege(args[1].Text(), "usage member", func(_ string, grant bool) bool {
			return user.Admin || found && oid == RoleOID(user.Name) && !grant
		})
	})
	// Privileges come from a user's role alone, so every list of them in the catalogs but publicGrants is NULL.
	declareTotal(func(*Catalog, []value) any { return pgtypes.NewList(nil) }, "acldefault(char oid) _aclitem")
	declareSet("aclexplode(_aclitem) record", "grantor:oid grantee:oid privilege_type:text is_grantable:bool", explodeGrants)
}

// publicGrants are those that the schema public has in a new database. A dump would revoke any that were missing.
var publicGrants = []string{publicOwner + "=UC/" + publicOwner, "=U/" + publicOwner}

var privilegeLetters = map[rune]string{
	'a': "INSERT", 'r': "SELECT", 'w': "UPDATE", 'd': "DELETE", 'D': "TRUNCATE", 'x': "REFERENCES", 't': "TRIGGER",
	'X': "EXECUTE", 'U': "USAGE", 'C': "CREATE", 'T': "TEMPORARY", 'c': "CONNECT", 's': "SET", 'A': "ALTER SYSTEM",
}

// explodeGrants reads items of the form grantee=letters/grantor, in which * follows a privilege that can be granted.
func explodeGrants(args []value, add adder) {
	for _, item := range args[0].Array().Elems {
		grantee, rest, _ := strings.Cut(item.Text(), "=")
		letters, grantor, _ := strings.Cut(rest, "/")
		for i, letter := range letters {
			if privilege := privilegeLetters[letter]; privilege != "" {
				add(RoleOID(grantor), choose(grantee == "", 0, RoleOID(grantee)), privilege, strings.HasPrefix(letters[i+1:], "*"))
			}
		}
	}
}

// declareForUser declares a test of privileges, which has a user or else the session's, then an object, then the privileges.
func declareForUser(name string, objects []string, body func(c *Catalog, user Role, args []value) (any, error)) {
	for _, object := range objects {
		for _, user := range []string{"", "name", "oid"} {
			declare(func(c *Catalog, args []value) (any, error) {
				who := pgtypes.NewText(c.objects.User)
				if user != "" {
					who, args = args[0], args[1:]
				}
				oid, found, err := roles.find(c, who)
				if found {
					return body(c, *c.role(oid), args)
				} else if err != nil && who.Text() != "public" {
					return nil, err
				}
				return body(c, Role{Name: "public"}, args)
			}, fmt.Sprintf("%s(%s %s text) bool", name, user, object))
		}
	}
}

// allows reports whether a user has any of a list of privileges, and is NULL for an OID that stands for nothing.
func (k objectKind) allows(c *Catalog, user Role, object value, privileges string) (any, error) {
	oid, found, err := k.find(c, object)
	if err != nil {
		return nil, err
	}
	allowed, err := anyPrivilege(privileges, k.reads+" "+k.writes, func(privilege string, grant bool) bool {
		if slices.Contains(strings.Fields(k.reads), privilege) {
			return user.Admin || !grant
		}
		return found && (user.Admin || k.isTemporary(c, oid)) && (k.changes == nil || k.changes(c, oid))
	})
	return when(found, allowed), err
}

// isTemporary reports whether an object is the session's own, which any user can change.
func (k objectKind) isTemporary(c *Catalog, oid uint32) bool {
	return k.changes != nil && (oid == schemaOID(tempSchema) || c.byOID[oid] != nil && c.byOID[oid].Schema == tempSchema)
}

// anyPrivilege reports whether held is true of an entry in a list such as "select, insert with grant option".
func anyPrivilege(list, known string, held func(privilege string, grant bool) bool) (allowed bool, _ error) {
	for entry := range strings.SplitSeq(list, ",") {
		entry = strings.TrimSpace(entry)
		privilege, grant := strings.CutSuffix(strings.Replace(strings.ToLower(entry), " admin ", " grant ", 1), " with grant option")
		if !slices.Contains(strings.Fields(known), privilege) {
			return false, pgtypes.Errorf(pgtypes.InvalidParameterValue, `unrecognized privilege type: "%s"`, entry)
		}
		allowed = allowed || held(privilege, grant)
	}
	return allowed, nil
}

func columnPrivilege(c *Catalog, user Role, args []value) (any, error) {
	oid, found, err := columns.find(c, args[0])
	if !found {
		return nil, err
	}
	r, column := c.byOID[oid], args[1]
	if column.Kind() == pgtypes.KindInt {
		if column.Int() >= 0 && r.column(column.Int()) == nil {
			return nil, nil
		}
	} else if !slices.ContainsFunc(r.Columns(), func(c Column) bool { return c.Name == column.Text() }) {
		return nil, pgtypes.Errorf(pgtypes.UndefinedColumn, `column "%s" of relation "%s" does not exist`, column.Text(), r.Name)
	}
	return columns.allows(c, user, args[0], args[2].Text())
}
