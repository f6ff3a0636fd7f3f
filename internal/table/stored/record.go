package stored

import (
	"encoding/binary"

	"github.com/RoaringBitmap/roaring/v2/roaring64"

	"github.com/jpathpg/jpathpg/internal/table/journal"
)

// A record is what commits did to one table. A table's first record adds all that it had then.
type record struct {
	segments []segmentName
	rows     []row // for the open segment
	deleted  *roaring64.Bitmap
}

func newRecord() *record { return &record{deleted: roaring64.New()} }

// add makes r do what other does as well. The order does not matter, as no identity is used twice.
func (r *record) add(other *record) {
	r.segments, r.rows = append(r.segments, other.segments...), append(r.rows, other.rows...)
	r.deleted.Or(other.deleted)
}

func (r *record) encode() []byte {
	out := binary.AppendUvarint(make([]byte, 0, 64+sizeOf(r.rows)), uint64(len(r.segments)))
	for _, name := range r.segments {
		out = binary.AppendUvarint(binary.AppendUvarint(out, name.number), name.checksum)
	}
	out = binary.AppendUvarint(out, uint64(len(r.rows)))
	for _, row := range r.rows {
		out = appendBytes(binary.AppendUvarint(out, row.id), row.cells)
	}
	r.deleted.RunOptimize()
	deleted, _ := r.deleted.ToBytes() // it writes to memory
	return append(out, deleted...)
}

func decodeRecord(data []byte) (*record, bool) {
	r, d := newRecord(), decoder{data: data}
	for n := d.number(); n > 0 && !d.failed; n-- {
		r.segments = append(r.segments, segmentName{d.number(), d.number()})
	}
	for n := d.number(); n > 0 && !d.failed; n-- {
		r.rows = append(r.rows, row{d.number(), d.bytes()})
	}
	return r, !d.failed && r.deleted.UnmarshalBinary(d.data) == nil
}

// preparedList is the list in the log that holds a prepared commit, if there is one.
const preparedList = 0

// encodePrepared returns the record of entries that count only if the catalog has the token.
func encodePrepared(token string, entries []journal.Entry) []byte {
	out := appendBytes(nil, []byte(token))
	for _, e := range entries {
		reset := byte(0)
		if e.Reset {
			reset = 1
		}
		out = appendBytes(append(binary.AppendUvarint(out, uint64(e.Key)), reset), e.Record)
	}
	return out
}

func decodePrepared(data []byte) (token string, entries []journal.Entry, ok bool) {
	d := decoder{data: data}
	for token = string(d.bytes()); len(d.data) > 0; {
		entries = append(entries, journal.Entry{Key: uint32(d.number()), Reset: d.number() == 1, Record: d.bytes()})
	}
	return token, entries, !d.failed
}

func appendBytes(dst, b []byte) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(b))), b...)
}

// A decoder takes numbers and strings of bytes from data. Once it has failed, it gives zeros.
type decoder struct {
	data   []byte
	failed bool
}

func (d *decoder) number() uint64 {
	n, size := binary.Uvarint(d.data)
	if size <= 0 {
		*d = decoder{failed: true}
		return 0
	}
	d.data = d.data[size:]
	return n
}

func (d *decoder) bytes() (b []byte) {
	n := d.number()
	if n > uint64(len(d.data)) {
		*d = decoder{failed: true}
		return nil
	}
	b, d.data = d.data[:n:n], d.data[n:]
	return b
}
