package jpathtest

import "encoding/json"

// A CaseGroup is an element of the shared cases/jpath.json: documents, and
// queries with their expected results for each.
type CaseGroup struct {
	Docs  []string
	Cases []struct {
		Q      string
		Match  []bool              `json:"jpath_match"`
		Values [][]json.RawMessage `json:"jpath_values"`
		Query  [][]json.RawMessage `json:"jpath_query"`
		Bind   [][]json.RawMessage `json:"jpath_bind"`
	}
}
