package fdw

import (
	"fmt"
	"slices"
	"strings"
)

// family returns the name of the sidecar's table from which a tidy table derives.
func (p *part) family(table string) string {
	for r := p.relations[name{tidySchema, table}]; r != nil && r.parent != ""; r = p.relations[name{tidySchema, table}] {
		table = r.parent
	}
	return table
}

// mergeTidy gives a tidy table the columns that all its parts have alike, and keys that no two
// parts share. Each sidecar lays out and guesses by its own documents, so they can disagree.
// It returns why the parts make no table, or "".
func (k *kit) mergeTidy(m *mount, sidecars int) (fault string) {
	first := m.parts[0].relation
	switch {
	case slices.ContainsFunc(m.parts, func(p *part) bool { return p.relation.columns == nil }):
		return "a sidecar cannot read it; see its log"
	case len(m.parts) != sidecars || slices.ContainsFunc(m.parts, func(p *part) bool {
		return p.relation.parent != first.parent || pathOf(p.relation.comment) != pathOf(first.comment)
	}):
		return "the sidecars do not all have it with the same rows"
	case !m.shared():
		return ""
	}
	m.columns = slices.DeleteFunc(slices.Clone(m.columns), func(c column) bool {
		return slices.ContainsFunc(m.parts, func(p *part) bool {
			return !slices.ContainsFunc(p.relation.columns, func(d column) bool {
				return d.name == c.name && d.sameType(c) && pathOf(d.comment) == pathOf(c.comment)
			})
		})
	})
	omitted := ""
	for _, p := range m.parts {
		for _, c := range p.relation.columns {
			if c.name == "_id" || c.name == "_parent" {
				p.spelled[c.name] = fmt.Sprintf("/~%s/%d/%d", c.name, p.number-1, len(k.Sidecars))
			} else if !slices.ContainsFunc(m.columns, func(d column) bool { return d.name == c.name }) {
				omitted = c.name
			}
		}
	}
	if omitted != "" {
		k.warnf("%s lacks the columns that the sidecars do not all have with one type, such as %s", m.name, ident(omitted))
	}
	return ""
}

// pathOf returns a comment without its notes, and with one spelling of an array's positions.
func pathOf(comment string) string {
	if at := strings.LastIndex(comment, " ("); at >= 0 && strings.HasSuffix(comment, ")") {
		comment = comment[:at]
	}
	return strings.ReplaceAll(comment, "/IsNumeric", "/")
}
