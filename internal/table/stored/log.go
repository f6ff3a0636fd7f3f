package stored

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io/fs"
	"os"
	"time"

	"github.com/zeebo/xxh3"
	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table"
)

// formatVersion rises whenever an older program would misread the log or a segment.
const formatVersion = 1

// A commitLog keeps a list of records for each table.
type commitLog interface {
	// read returns the lists, by table. That of a table with a damaged record is nil.
	read() (map[uint32][][]byte, error)
	// write does all entries durably, or after an error none, unless that is TransactionResolutionUnknown.
	write(entries []entry) error
	close() error
}

// An entry adds a record to a table's list, unless it is empty. With reset, it deletes the list first.
type entry struct {
	table  uint32
	reset  bool
	record []byte
}

// formatBucket has no keys: its sequence is the version.
var formatBucket = []byte("format")

var recordKey = []byte("r")

// boltLog has a bucket for each table, whose keys count from 1 up to its sequence. Each
// record is in a bucket of its own, or bbolt would write its neighbours again with it.
type boltLog struct{ db *bolt.DB }

func openBolt(path string) (commitLog, error) {
	var l boltLog
	_, absent := os.Stat(path)
	err := guardBolt(path, func() (err error) {
		if l.db, err = bolt.Open(path, 0o600, &bolt.Options{Timeout: time.Second}); err != nil {
			return err
		}
		var version uint64
		err = l.db.View(func(tx *bolt.Tx) error {
			if b := tx.Bucket(formatBucket); b != nil {
				version = b.Sequence()
			}
			return nil
		})
		switch {
		case version > formatVersion:
			return errNewer(path, version)
		case version > 0 || err != nil:
			return err
		}
		return l.db.Update(func(tx *bolt.Tx) error {
			b, err := tx.CreateBucketIfNotExists(formatBucket)
			if err != nil {
				return err
			}
			return b.SetSequence(formatVersion)
		})
	})
	if err != nil && l.db != nil {
		l.db.Close()
	}
	if err != nil && errors.Is(absent, fs.ErrNotExist) {
		_ = os.Remove(path) // half of a new file would pass for a damaged one
	}
	return l, err
}

func errNewer(path string, version uint64) error {
	return pgtypes.Errorf(pgtypes.ObjectNotInPrerequisiteState,
		"the file %s has storage format version %d, and this jpathpg reads up to version %d", path, version, formatVersion).
		WithHint("Use the newer jpathpg that wrote it.")
}

// guardBolt runs work in bbolt, which reports a bad page by a panic or a fault.
func guardBolt(path string, work func() error) error {
	var err error
	if panicked := table.Guard(func() error { err = work(); return nil }); panicked != nil {
		return errDamaged(path, "%s", pgtypes.AsError(panicked).Message)
	}
	if errors.Is(err, bolterrors.ErrInvalid) || errors.Is(err, bolterrors.ErrChecksum) {
		return errDamaged(path, "%v", err)
	}
	return err
}

// checksum ties a record to its place.
func checksum(table uint32, number uint64, record []byte) uint64 {
	return xxh3.HashSeed(record, uint64(table)<<32^number)
}

func (l boltLog) read() (map[uint32][][]byte, error) {
	lists := map[uint32][][]byte{}
	return lists, guardBolt(l.db.Path(), func() error {
		return l.db.View(func(tx *bolt.Tx) error {
			return tx.ForEach(func(name []byte, b *bolt.Bucket) error {
				if bytes.Equal(name, formatBucket) {
					return nil
				}
				id := binary.BigEndian.Uint32(name)
				lists[id] = nil
				_ = table.Guard(func() error { lists[id] = readList(id, b); return nil }) // which leaves it nil
				return nil
			})
		})
	})
}

func readList(id uint32, b *bolt.Bucket) (records [][]byte) {
	c := b.Cursor()
	for key, _ := c.First(); key != nil; key, _ = c.Next() {
		var value []byte
		if holder := b.Bucket(key); holder != nil {
			value = holder.Get(recordKey)
		}
		if len(value) < 8 || binary.LittleEndian.Uint64(value) != checksum(id, uint64(len(records)+1), value[8:]) {
			return nil
		}
		records = append(records, bytes.Clone(value[8:]))
	}
	if uint64(len(records)) != b.Sequence() {
		return nil
	}
	return records
}

func (l boltLog) write(entries []entry) error {
	var id int
	err := guardBolt(l.db.Path(), func() error {
		return l.db.Update(func(tx *bolt.Tx) error {
			id = tx.ID()
			for _, e := range entries {
				if err := put(tx, e); err != nil {
					return err
				}
			}
			return nil
		})
	})
	// If only the last sync failed, nobody can tell what a restart will find.
	if err != nil && id > 0 && l.reached(id) {
		return errInDoubt(err)
	}
	return err
}

// reached reports whether the file may hold the transaction with that number.
func (l boltLog) reached(id int) bool {
	now := id
	_ = l.db.View(func(tx *bolt.Tx) error { now = tx.ID(); return nil }) // a failure leaves it in doubt
	return now >= id
}

func put(tx *bolt.Tx, e entry) error {
	name := binary.BigEndian.AppendUint32(nil, e.table)
	if e.reset && tx.Bucket(name) != nil {
		if err := tx.DeleteBucket(name); err != nil {
			return err
		}
	}
	if len(e.record) == 0 {
		return nil
	}
	b, err := tx.CreateBucketIfNotExists(name)
	if err != nil {
		return err
	}
	number, err := b.NextSequence()
	if err != nil {
		return err
	}
	holder, err := b.CreateBucket(binary.BigEndian.AppendUint64(nil, number))
	if err != nil {
		return err
	}
	value := binary.LittleEndian.AppendUint64(make([]byte, 0, 8+len(e.record)), checksum(e.table, number, e.record))
	return holder.Put(recordKey, append(value, e.record...))
}

func (l boltLog) close() error { return l.db.Close() }

func errInDoubt(err error) error {
	return pgtypes.Errorf(pgtypes.TransactionResolutionUnknown, "the disk failed during a commit: %v", err).
		WithHint("Restart the server. It then has all of that commit or none of it.")
}
