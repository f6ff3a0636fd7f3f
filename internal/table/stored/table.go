package stored

import (
	"cmp"
	"strconv"
	"sync/atomic"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table"
)

const (
	// A segment's size is the bytes of its rows, plus rowOverhead for each, which bounds their number.
	defaultSegmentSize, minSegmentSize, maxSegmentSize = 32 << 20, 4 << 10, 256 << 20
	rowOverhead                                        = 128
	// openShare is the part of a segment's size at which the open one, which every scan reads, is sealed.
	openShare = 32
	// indexPercent is the size that an index aims for, as for files.
	indexPercent = 7
)

// A Definition says what a table is. It must be the same whenever the table is opened.
type Definition struct {
	ID   uint32 // not 0, and never that of an earlier table
	Name string
	// Columns counts the columns. Document is the position of the jsonb column that is indexed, or -1.
	Columns, Document int
	// Temporary tables are not logged, and their files have no names.
	Temporary bool

	policy      index.Policy
	segmentSize int
}

// Set sets an option by its name in SQL.
func (d *Definition) Set(name, value string) error {
	target := map[string]*int{"merge_threshold": &d.policy.MergeThreshold, "k": &d.policy.K, "segment_size": &d.segmentSize}[name]
	if target == nil {
		return pgtypes.Errorf(pgtypes.InvalidParameterValue, "unrecognized parameter %q", name).
			WithHint("A table's parameters are merge_threshold, k, segment_size, guess and types.")
	}
	n, err := strconv.ParseUint(value, 10, 31)
	if err != nil {
		return pgtypes.Errorf(pgtypes.InvalidParameterValue, "invalid value for integer option %q: %s", name, value)
	}
	if *target = int(n); target == &d.segmentSize && (n < minSegmentSize || n > maxSegmentSize) {
		return pgtypes.Errorf(pgtypes.InvalidParameterValue, "value %s out of bounds for option %q", value, name).
			WithDetail("Valid values are between %d and %d bytes.", minSegmentSize, maxSegmentSize)
	}
	if err := d.policy.Validate(); err != nil {
		return pgtypes.Errorf(pgtypes.InvalidParameterValue, "%v", err)
	}
	return nil
}

// A Table is the handle of a stored table. Its rows come from Store.Load or Tx.Create.
type Table struct {
	def   Definition
	store *Store
	width int // the cells of a row
	// failure says why the table cannot be used. Only Load sets it.
	failure error

	lastID    atomic.Uint64
	templates atomic.Pointer[[]table.Template] // replaced also when more of them have been built
	summary   table.Summary
	// compacting is a lock. Only its holder rewrites segments or takes rows from the open one.
	compacting chan struct{}

	rowLocks
}

// Table returns a handle for a definition.
func (s *Store) Table(def Definition) *Table {
	def.segmentSize, def.policy.MaxPercent = cmp.Or(def.segmentSize, defaultSegmentSize), indexPercent
	def.segmentSize = s.Memory.Portion(def.segmentSize)
	t := &Table{def: def, store: s, width: def.Columns, compacting: make(chan struct{}, 1)}
	t.gate, t.holders = make(chan struct{}, 1), map[*Tx]*holder{}
	if def.Document < 0 {
		t.width++
	}
	t.templates.Store(new([]table.Template))
	return t
}

// Name implements table.Table.
func (t *Table) Name() string { return t.def.Name }

// Column returns what a scan asks for to get the column at a position.
func (t *Table) Column(position int) table.Column {
	switch {
	case position == t.def.Document:
		return table.Column{Source: table.PathJSONB}
	case position < t.def.Document || t.def.Document < 0:
		position++
	}
	return table.Column{Source: table.Stored, Position: position}
}

func (t *Table) openLimit() int { return t.def.segmentSize / openShare }

// newID returns an identity that no row has. As a tid, its offset is never 0, which PostgreSQL takes for none.
func (t *Table) newID() uint64 {
	for {
		if id := t.lastID.Add(1); uint16(id) != 0 {
			return id
		}
	}
}

// A Status sizes a table.
type Status struct {
	// DeadRows are deleted, and take space until they are compacted.
	Rows, DeadRows int64
	Segments       int // that are sealed
	// Bytes is what the rows take on disk, and IndexBytes their indexes.
	Bytes, IndexBytes int64
}

// Status sizes the table as it was last committed.
func (t *Table) Status() Status {
	st := t.store.latest.Load().tables[t]
	if st == nil {
		return Status{}
	}
	status := Status{
		Rows: int64(len(st.open)), DeadRows: int64(st.openDeleted.Count()), Segments: len(st.sealed),
		Bytes: int64(st.openSize - rowOverhead*len(st.open)),
	}
	for _, p := range st.sealed {
		status.Rows += int64(p.rows())
		status.DeadRows += int64(p.deleted.Count())
		status.Bytes += int64(len(p.data) - p.indexSize)
		status.IndexBytes += int64(p.indexSize) + p.templateSize.Load()
	}
	status.Rows -= status.DeadRows
	return status
}

func errConflict(t *Table, what string) error {
	return pgtypes.Errorf(pgtypes.SerializationFailure, "could not serialize access due to %s", what).
		WithDetail("Another transaction has changed the table %q.", t.def.Name).WithHint("The transaction might succeed if retried.")
}
