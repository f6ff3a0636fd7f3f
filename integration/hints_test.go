package integration

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestErrorsTeach(t *testing.T) {
	c := connect(t, serve(t, filepath.Join("..", "examples", "shipments.ndjson"), writeFile(t, t.TempDir(), "odd.ndjson", `{"zip":"94103","a.b":1,"a":{"b":2}}`)).DSN())
	for _, e := range []struct{ code, query, hint string }{
		{"42703", "select status from shipments", "The table tidy.shipments has the column status. Here, write doc->>'status'."},
		{"42703", "select s.to_cty from shipments s", "The table tidy.shipments has the column to_city. Here, write doc->'to'->>'city'."},
		{"42703", "select sku from tidy.shipments", "The table tidy.shipments__items has the column sku."},
		{"42703", "select items from shipments", "The table tidy.shipments__items has a row for each of them. Here, write doc->'items'."},
		{"42703", "select country from shipments", "The table tidy.shipments has the column from_country. Here, write doc->'from'->>'country'."},
		{"42703", `select "from" from shipments`, "The table tidy.shipments has the column from_city. Here, write doc->'from'."},
		{"42P01", "select s.to.city from shipments s", "The table tidy.shipments has the column to_city. Here, write doc->'to'->>'city'."},
		{"42703", "select staus from flat.shipments", "Perhaps you meant the column status."},
		{"42703", `select total from (select 1 as "Total") s`, `Perhaps you meant the column "Total".`},
		{"42703", "select unheard_of from shipments", ""},
		{"42P01", "table shipment", "Perhaps you meant the table shipments."},
		{"42P01", "table flat.shipmnts", "Perhaps you meant the table flat.shipments."},
		{"42P01", "table shipments_items", "Perhaps you meant the table tidy.shipments__items."},
		{"42P01", "table unheard_of", ""},
		{"42883", "select from shipments where jpath_match(doc, '/items//qty/gt(5)')", "Letter case matters: write Gt."},
	} {
		assert.Equal(t, e.hint, c.fails(e.code, e.query).Hint, e.query)
	}

	told := func(query string, args ...any) string {
		c.notices = nil
		if c.rows(query, args...); c.notices == nil {
			return ""
		}
		require.Len(t, c.notices, 1, query)
		require.NotEmpty(t, c.notices[0].Hint, query)
		return c.notices[0].Message
	}
	const count = "select count(*) from shipments where jpath_match(doc, $1)"
	for slip, corrected := range map[string]string{
		"status/delivered": "/status/delivered", "/from.country/NL": "/from/country/NL", "/status/in transit": `/status/"in transit"`,
		"//hub": "(/*)hub", "/items//qty Gt(5)": "/items//qty/Gt(5)", "/status/delivered|returned": "/status/(delivered|returned)",
		"/status/delivered & /to/city/Lyon": "(^/status/delivered)(^/to/city/Lyon)",
	} {
		assert.Contains(t, told(count, slip), "did you mean '"+corrected+"'?", slip)
		assert.Empty(t, told(count, corrected), corrected)
		assert.Greater(t, c.value(count, corrected), c.value(count, slip), slip)
	}
	assert.Contains(t, told("select from odd where jpath_match(doc, '/zip/94103')"), `did you mean '/zip/"94103"'?`)
	assert.Contains(t, told("select doc->>'$.to.city' from shipments"), "did you mean doc->'to'->>'city'?")
	assert.Contains(t, told("select from shipments where doc->'items[0].sku' = '1'"), "did you mean doc->'items'->0->'sku'?")
	assert.Empty(t, told("select doc->>'a.b', doc->>'example.com' from odd"))
}
