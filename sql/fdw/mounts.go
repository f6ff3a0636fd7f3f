package fdw

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/zeebo/xxh3"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A mount is a table as PostgreSQL should have it. With one part it is that
// part's foreign table. With several it is an empty table from which they inherit.
type mount struct {
	name     name
	remote   name
	writable bool
	columns  []column
	parts    []*part
}

// A part is the share of a mount that one sidecar holds.
type part struct {
	*sidecar
	relation *relation
	// spelled holds the sidecar's name of each column that it knows by another.
	spelled map[string]string
}

func (m *mount) shared() bool { return len(m.parts) > 1 }

func (k *kit) flatSchema() string   { return k.Schema + "_flat" }
func (k *kit) tidySchema() string   { return k.Schema + "_tidy" }
func (k *kit) shardsSchema() string { return k.Schema + "_shards" }

// mounts returns the tables of all the sidecars, in the order of their names.
func (k *kit) mounts(sidecars []*sidecar) (mounts []*mount, _ error) {
	if err := checkShards(sidecars); err != nil {
		return nil, err
	}
	parts := map[name][]*part{}
	for _, s := range sidecars {
		for n, r := range s.relations {
			parts[n] = append(parts[n], &part{sidecar: s, relation: r, spelled: map[string]string{}})
		}
	}
	mounted := map[string]int{} // the number of parts of each table
	for _, n := range slices.SortedFunc(maps.Keys(parts), plainFirst) {
		m := &mount{name: name{k.Schema, n.name}, remote: n, parts: parts[n], columns: parts[n][0].relation.columns}
		var fault string
		switch n.schema {
		case tidySchema:
			parts := mounted[m.parts[0].family(n.name)]
			if m.name.schema = k.tidySchema(); parts == 0 {
				continue
			}
			fault = k.mergeTidy(m, parts)
		case flatSchema:
			if m.name.schema = k.flatSchema(); mounted[n.name] == 0 {
				continue
			}
			if len(m.parts) != mounted[n.name] || slices.ContainsFunc(m.parts, func(p *part) bool { return p.relation.columns == nil }) {
				fault = "a sidecar cannot read it; see its log"
			} else if m.shared() {
				k.mergeFlat(m)
			}
		default:
			if err := m.checkWhole(); err != nil {
				return nil, err
			}
			fault, m.writable = m.fault(), m.parts[0].relation.kind == storedTable
		}
		if fault != "" {
			k.warnf("%s is left out: %s", m.name, fault)
			continue
		}
		k.avoidSystemColumns(m)
		if mounts = append(mounts, m); n.schema == publicSchema {
			mounted[n.name] = len(m.parts)
		}
	}
	return mounts, nil
}

// systemColumns are the names that no column of a table in PostgreSQL can have.
var systemColumns = []string{"tableoid", "xmin", "cmin", "xmax", "cmax", "ctid"}

// avoidSystemColumns adds underscores to such a name. It warns, since the old name still reads PostgreSQL's own column.
func (k *kit) avoidSystemColumns(m *mount) {
	m.columns = slices.Clone(m.columns)
	for i, c := range m.columns {
		if !slices.Contains(systemColumns, c.name) {
			continue
		}
		renamed := c.name + "_"
		for slices.ContainsFunc(m.columns, func(d column) bool { return d.name == renamed }) {
			renamed += "_"
		}
		m.columns[i].name = renamed
		for _, p := range m.parts {
			p.spelled[renamed] = cmp.Or(p.spelled[c.name], c.name)
		}
		k.warnf("the column %s of %s is named %s, since PostgreSQL has a system column of that name", ident(c.name), m.name, ident(renamed))
	}
}

func plainFirst(a, b name) int {
	order := []string{publicSchema, flatSchema, tidySchema}
	return cmp.Or(slices.Index(order, a.schema)-slices.Index(order, b.schema), cmp.Compare(a.name, b.name))
}

// checkShards refuses sidecars among which a share of the files is missing.
func checkShards(sidecars []*sidecar) error {
	for _, s := range sidecars {
		for number := 1; number <= s.shard.Of; number++ {
			if !slices.ContainsFunc(sidecars, func(t *sidecar) bool { return t.shard.Of == s.shard.Of && t.shard.Number == number }) {
				return fmt.Errorf("%s serves shard %d/%d, but no sidecar serves shard %d/%d", s.address, s.shard.Number, s.shard.Of, number, s.shard.Of)
			}
		}
	}
	return nil
}

// checkWhole refuses a file table whose shards do not hold each file once.
// Sidecars that are not shards are taken to have files of their own.
func (m *mount) checkWhole() error {
	first := m.parts[0] // has the most shards
	if first.shard.Of == 1 || !slices.ContainsFunc(m.parts, func(p *part) bool { return p.relation.kind == fileTable }) {
		return nil
	}
	for i, p := range m.parts[1:] {
		if before := m.parts[i]; p.shard.Of != before.shard.Of || p.shard == before.shard {
			return fmt.Errorf("the table %s would have rows twice: %s serves its shard %d/%d, and %s its shard %d/%d", ident(m.remote.name),
				before.address, before.shard.Number, before.shard.Of, p.address, p.shard.Number, p.shard.Of)
		}
	}
	if len(m.parts) < first.shard.Of {
		return fmt.Errorf("the table %s would lack rows: only %d of %d shards serve it", ident(m.remote.name), len(m.parts), first.shard.Of)
	}
	return nil
}

// fault says why the parts do not make a table, or is empty.
func (m *mount) fault() string {
	first := m.parts[0]
	if first.relation.kind == view && (m.shared() || first.shard.Of > 1) {
		return "a sidecar's view sees only that sidecar's rows; define it in PostgreSQL"
	}
	for _, p := range m.parts {
		alike := slices.EqualFunc(p.relation.columns, m.columns, func(c, d column) bool { return c.name == d.name && c.sameType(d) })
		if !alike || p.relation.kind != first.relation.kind {
			return fmt.Sprintf("%s and %s define it differently", first.address, p.address)
		}
	}
	for _, c := range m.columns {
		if c.typ.Category == pgtypes.CategoryPseudo || c.typ == pgtypes.Unknown {
			return fmt.Sprintf("a table cannot have a column of type %s", c.typ)
		}
	}
	return ""
}

// tableOf returns the name of a part's foreign table.
func (k *kit) tableOf(m *mount, p *part) name {
	if !m.shared() {
		return m.name
	}
	prefix := "shard"
	if m.remote.schema != publicSchema {
		prefix = m.remote.schema
	}
	return name{k.shardsSchema(), fit(fmt.Sprintf("%s%d_%s", prefix, p.number, m.name.name))}
}

// fit shortens a name that PostgreSQL would cut, and keeps it apart from others.
func fit(text string) string {
	if len(text) <= maxName {
		return text
	}
	hash := fmt.Sprintf("_%08x", uint32(xxh3.HashString(text)))
	return strings.ToValidUTF8(text[:maxName-len(hash)], "") + hash
}
