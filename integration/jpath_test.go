package integration

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestJPathArguments(t *testing.T) {
	c := connect(t, serve(t).DSN())
	for sql, want := range map[string][]string{
		`select jpath_match('{"a": 1, "a": 2}', '/a/2'), jpath_match('{"a": 1}'::json, '/a/1.0'), jpath_match('7'::text, '/7')`: {"t|t|t"},
		`select jpath_match(null, '/') is null, jpath_text('{"a": null}', '/a') is null, jpath_text('["x\ty"]', '/0')`:          {"t|t|x\ty"},
		`select count(*) from jpath_values('[1]', null)`:                                                                        {"0"},
		`select jpath_query('{"bb": 1e2, "c": [ 1 ]}', '/')`:                                                                    {`{"c": [1]}`, `{"bb": 100}`},
		`select jpath_text('{"a": 1, "b": 2}', q) from (values ('/a'), ('/b'), ('/a')) as v(q)`:                                 {"1", "2", "1"},
		`select jpath_text('{"a \"|\" b": 1}', '/' || to_jsonb('a "|" b'::text)::text)`:                                         {"1"},
		`select b->>'k' from jpath_bind('{"x": 1, "y": 2}', '/{k:label}/Gt(1)') b`:                                              {"y"},
		`select jpath_match('[2]', '//JavaScript("n => n == ' || n || '")') from generate_series(1, 2) n`:                       {"f", "t"},
	} {
		assert.Equal(t, want, c.rows(sql), sql)
	}
	c.fails("22P02", `select jpath_match('{"a"', '/')`)
	c.fails("42883", `select jpath_match('1', '/nope()')`)
	c.fails("54000", `select jpath_match('1', repeat('(', 300))`)
	c.fails("54000", `select jpath_match('1', repeat('/', 70000))`)

	e := c.fails("42601", `select jpath_match('1', q) from (values ('/a'), ('/a[0]')) as v(q)`)
	assert.Contains(t, e.Message, "offset 2")
	assert.Equal(t, "In JPath, write /a/0.", e.Hint)
	assert.Zero(t, e.Position, "the query's text is no part of the statement's")
}

func TestAQueryFromASubqueryUsesTheIndex(t *testing.T) {
	c := connect(t, serve(t, scriptTables(t)...).DSN())
	const query = `select count(*) from shops where jpath_match(doc, (select '/region/' || min(doc->>'region') from shops))`
	assert.Equal(t, "1", c.value(query))
	plan := c.rows("explain analyze " + query)
	assert.Contains(t, plan, "        Candidates: 1")
	assert.Contains(t, plan, "        Documents Read: 0")
}
