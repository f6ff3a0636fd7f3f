package pgcatalog

import (
	"fmt"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

func declareDefinitions() {
	// The catalogs hold an expression as its text.
	declareTotal(func(_ *Catalog, args []value) any { return args[0] }, "pg_get_expr(pg_node_tree oid) text", "pg_get_expr(pg_node_tree oid bool) text")
	declareOfRelation(func(_ *Catalog, r *Relation, _ []value) any { return r.definition() },
		"pg_get_viewdef(oid) text", "pg_get_viewdef(oid bool) text", "pg_get_viewdef(oid int4) text")
	declare(func(c *Catalog, args []value) (any, error) {
		oid, err := c.RegOID(pgtypes.RegClass, args[0].Text())
		if err != nil {
			return nil, err
		}
		return c.byOID[oid].definition(), nil
	}, "pg_get_viewdef(text) text", "pg_get_viewdef(text bool) text")
	declareTotal(func(c *Catalog, args []value) any {
		r := c.byOID[oidOf(args[0])-1]
		if r == nil || r.definition() == nil {
			return nil
		}
		return fmt.Sprintf("CREATE RULE \"_RETURN\" AS\n    ON SELECT TO %s DO INSTEAD %s", qualified{r.Schema, r.Name}.quoted(), r.definition())
	}, "pg_get_ruledef(oid) text", "pg_get_ruledef(oid bool) text")
	declareOfRelation(constraintDefinition, "pg_get_constraintdef(oid) text", "pg_get_constraintdef(oid bool) text")
	declareOfRelation(indexDefinition, "pg_get_indexdef(oid) text", "pg_get_indexdef(oid int4 bool) text")
	declare(func(c *Catalog, args []value) (any, error) {
		_, err := c.RegOID(pgtypes.RegClass, args[0].Text())
		return nil, err
	}, "pg_get_serial_sequence(text text) text")

	declareOfFunction(func(_ *Catalog, r *routine) any { return r.arguments(true) }, "pg_get_function_arguments(oid) text")
	declareOfFunction(func(_ *Catalog, r *routine) any { return r.arguments(false) }, "pg_get_function_identity_arguments(oid) text")
	declareOfFunction(func(_ *Catalog, r *routine) any { return r.result() }, "pg_get_function_result(oid) text")
	declareOfFunction(func(_ *Catalog, r *routine) any { return when(r.kind() != "a", r.definition()) }, "pg_get_functiondef(oid) text")

	// No OID stands for an object of these kinds, and PostgreSQL gives NULL for an OID that stands for nothing.
	declareTotal(func(*Catalog, []value) any { return nil },
		"pg_get_triggerdef(oid) text", "pg_get_triggerdef(oid bool) text",
		"pg_get_partkeydef(oid) text", "pg_get_partition_constraintdef(oid) text", "pg_partition_root(regclass) regclass",
		"pg_get_statisticsobjdef(oid) text", "pg_get_statisticsobjdef_columns(oid) text", "pg_get_function_sqlbody(oid) text",
		"pg_get_replica_identity_index(regclass) regclass", "shobj_description(oid name) text", "pg_conversion_is_visible(oid) bool",
		"pg_statistics_obj_is_visible(oid) bool", "pg_ts_config_is_visible(oid) bool", "pg_ts_dict_is_visible(oid) bool",
		"pg_ts_parser_is_visible(oid) bool", "pg_ts_template_is_visible(oid) bool")
	declareSet("pg_partition_ancestors(regclass) regclass", "relid:regclass", func([]value, adder) {})
	declareSet("pg_partition_tree(regclass) record", "relid:regclass parentrelid:regclass isleaf:bool level:int4", func([]value, adder) {})

	declareOfRelation(func(*Catalog, *Relation, []value) any { return false }, "pg_relation_is_publishable(regclass) bool")
	writable := func(c *Catalog, oid value) bool { return c.byOID[oidOf(oid)] != nil && c.byOID[oidOf(oid)].Writable }
	const updateInsertDelete = 1<<2 | 1<<3 | 1<<4
	declareTotal(func(c *Catalog, args []value) any { return choose(writable(c, args[0]), updateInsertDelete, 0) }, "pg_relation_is_updatable(regclass bool) int4")
	declareTotal(func(c *Catalog, args []value) any { return writable(c, args[0]) && args[1].Int() > 0 }, "pg_column_is_updatable(regclass int2 bool) bool")
	// An index here neither orders nor returns its column, nor has any other of these properties.
	declareOfRelation(func(_ *Catalog, r *Relation, _ []value) any { return when(r.Kind == Index, false) },
		"pg_index_has_property(regclass text) bool", "pg_index_column_has_property(regclass int4 text) bool")
	declareTotal(func(_ *Catalog, args []value) any { return when(oidOf(args[0]) == jpathMethodOID, false) }, "pg_indexam_has_property(oid text) bool")

	declareSet("pg_options_to_table(_text) record", "option_name:text option_value:text", func(args []value, add adder) {
		for _, option := range args[0].Array().Elems {
			name, text, ok := strings.Cut(option.Text(), "=")
			add(name, when(ok, text))
		}
	})
}

// definition is the query of a view, or NULL.
func (r *Relation) definition() any {
	if r.Kind != View || r.Query == nil || r.Query() == "" {
		return nil
	}
	return " " + r.Query() + ";"
}

func declareComments() {
	declareTotal(func(c *Catalog, args []value) any {
		var comment string
		in := func(catalog string) bool { return len(args) == 1 || args[1].Text() == catalog }
		if r := c.byOID[oidOf(args[0])]; r != nil && in("pg_class") {
			comment = r.Comment
		} else if name, ok := c.RegName(pgtypes.RegNamespace, oidOf(args[0])); ok && in("pg_namespace") {
			comment = schemaComments[name]
		}
		return when(comment != "", comment)
	}, "obj_description(oid) text", "obj_description(oid name) text")
	declareOfRelation(func(_ *Catalog, r *Relation, rest []value) any {
		comment := r.comment(rest[0].Int())
		return when(comment != "", comment)
	}, "col_description(oid int4) text")
}
