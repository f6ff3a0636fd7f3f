package fdw

import (
	"fmt"
	"slices"
	"strings"

	"github.com/zeebo/xxh3"
)

// The cost of a call that is not shipped, in PostgreSQL's unit of one operator: a round trip to the sidecar.
const askCost = 100000

// pure is what the JPath functions are, though they may use a connection of the session.
const pure = "IMMUTABLE PARALLEL RESTRICTED "

// dblinkSchema is the expression for the quoted name of dblink's schema.
const dblinkSchema = "(SELECT extnamespace::regnamespace::text FROM pg_extension WHERE extname = 'dblink')"

// askBody evaluates a JPath function on the sidecar, over a connection that the session keeps.
// After a failure it tries once more on a new one, which either heals a restart or raises the error.
// It has no exception block, which would cost a subtransaction for each row and rule out parallel plans.
// PostgreSQL's format fills in dblink's schema, the connection and the server.
const askBody = `
DECLARE
  request text := format('SELECT %%I(%%L, %%L)', fn, doc, q);
  answers text[];
BEGIN
  IF %2$L = ANY (%1$s.dblink_get_connections()) THEN
    answers := ARRAY(SELECT v FROM %1$s.dblink(%2$L::text, request, false) AS t(v text));
    IF %1$s.dblink_error_message(%2$L::text) = 'OK' THEN
      RETURN answers;
    END IF;
    PERFORM %1$s.dblink_disconnect(%2$L::text);
  END IF;
  PERFORM %1$s.dblink_connect(%2$L::text, %3$L::text);
  RETURN ARRAY(SELECT v FROM %1$s.dblink(%2$L::text, request, true) AS t(v text));
END `

// A function is one of PostgreSQL's, with its arguments as "name type".
type function struct {
	name name
	args []string
}

func (f function) String() string { return fmt.Sprintf("%s(%s)", f.name, strings.Join(f.args, ", ")) }

// made returns the function as an earlier run made it, or nil.
func (k *kit) made(f function) *object {
	var types []string
	for _, arg := range f.args {
		types = append(types, strings.Fields(arg)[1])
	}
	return k.db.object("function", f.name, types...)
}

// create starts the function's definition, which replaces none but our own.
func (k *kit) create(f function, returns string) string {
	verb := "CREATE"
	if k.made(f) != nil {
		verb += " OR REPLACE"
	}
	return fmt.Sprintf("%s FUNCTION %s RETURNS %s", verb, f, returns)
}

func (k *kit) define(f function, returns, attributes, body string) {
	k.add("defining the function "+f.name.String(), "CREATE on the schema "+ident(k.Schema),
		fmt.Sprintf("%s %s\n  AS %s", k.create(f, returns), attributes, dollars(body)), k.markAs("FUNCTION", f))
}

func (k *kit) function(called string, args ...string) function {
	return function{name{k.Schema, called}, args}
}

// defineFunctions defines the JPath functions, which ask the sidecar where they are not shipped to it.
func (k *kit) defineFunctions(s server) {
	ask := k.defineAsk(s)
	for _, f := range [][2]string{{"jpath_match", "boolean"}, {"jpath_text", "text"}} {
		k.defineShipped(f[0], f[1], ask)
		k.defineCasts(f[0], f[1], "")
	}
	for _, called := range []string{"jpath_values", "jpath_query", "jpath_bind"} {
		k.define(k.function(called, "doc jsonb", "q text"), "SETOF jsonb", fmt.Sprintf(pure+"LANGUAGE sql COST %d ROWS 4", askCost),
			fmt.Sprintf("SELECT v::pg_catalog.jsonb FROM pg_catalog.unnest(%s('%s', doc, q)) AS v", ask, called))
		k.defineCasts(called, "SETOF jsonb", "* FROM ")
	}
}

// defineAsk defines the one function that talks to the sidecar. It runs as its owner, so that
// callers need no USAGE on the server; the sidecar confines the connection to such calls.
func (k *kit) defineAsk(s server) name {
	f := k.function("jpath_ask", "fn text", "doc jsonb", "q text")
	// The name follows the options, so that open sessions leave a sidecar that is no longer attached.
	connection := fmt.Sprintf("jpathpg_%016x", xxh3.HashString(fmt.Sprint(s.name, s.options, k.User)))
	head := fmt.Sprintf("%s "+pure+"STRICT LANGUAGE plpgsql COST %d\n  SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = warning AS ",
		k.create(f, "text[]"), askCost)
	k.add("defining the function "+f.name.String(), "CREATE on the schema "+ident(k.Schema),
		block("EXECUTE %s || quote_literal(format(%s, %s, %s, %s));", literal(head), dollars(askBody), dblinkSchema, literal(connection), literal(s.name.name)),
		k.markAs("FUNCTION", f))
	return f.name
}

// defineShipped defines a function so that postgres_fdw ships its calls.
//
// That takes a member of an extension, and a call without a collation, which one with a text
// argument has only if two collations conflict. So the function that users call gives q the
// collation POSIX, a second function passes it on beside a name, whose collation is C, and the
// planner inlines both. Unlike a cast of q to a type without collations, this also ships a parameter.
func (k *kit) defineShipped(called, returns string, ask name) {
	member, relay := k.function(called, "doc jsonb", "q text", "shipped name"), k.function(called+"_relay", "doc jsonb", "q text")
	k.define(member, returns, fmt.Sprintf(pure+"STRICT LANGUAGE plpgsql COST %d", askCost),
		fmt.Sprintf("BEGIN RETURN (%s('%s', doc, q))[1]::%s; END", ask, called, returns))
	if old := k.made(member); old == nil || !old.member {
		k.add("making "+called+" shippable", "the owner of the extension postgres_fdw, usually a superuser",
			"ALTER EXTENSION postgres_fdw ADD FUNCTION "+member.String())
	}
	k.define(relay, returns, pure+"LANGUAGE sql", fmt.Sprintf("SELECT %s(doc, q, ''::pg_catalog.name)", member.name))
	k.define(k.function(called, "doc jsonb", "q text"), returns, pure+"LANGUAGE sql",
		fmt.Sprintf(`SELECT %s(doc, q COLLATE pg_catalog."POSIX")`, relay.name))
}

// defineCasts adds the overloads for documents of type json and text.
func (k *kit) defineCasts(called, returns, from string) {
	for _, document := range []string{"doc json", "doc text"} {
		f := k.function(called, document, "q text")
		k.define(f, returns, pure+"LANGUAGE sql", fmt.Sprintf("SELECT %s%s(doc::pg_catalog.jsonb, q)", from, f.name))
	}
}

func (k *kit) dropFunctions() {
	for _, o := range slices.DeleteFunc(slices.Clone(k.db.made), func(o object) bool { return o.kind != "function" }) {
		if o.member {
			k.add("taking "+o.identity+" out of postgres_fdw", ownership, "ALTER EXTENSION postgres_fdw DROP FUNCTION "+o.identity)
		}
		k.add("dropping the function "+o.identity, ownership, "DROP FUNCTION "+o.identity)
	}
}
