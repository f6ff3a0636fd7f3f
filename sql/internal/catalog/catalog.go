// Package catalog keeps the definitions that SQL makes, in a bbolt file under
// the data directory.
//
// Any number of processes may read one catalog, and one at a time may own and
// change it. The file is open only during a read or a change, so a server never
// keeps a reader out. A change is atomic, and on disk when Apply returns. An
// object keeps its OID for life, and no later object gets it.
package catalog

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"syscall"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// formatVersion rises whenever an older program would misread the file.
const formatVersion = 1

// openTimeout bounds the wait for another process's read or change.
const openTimeout = 10 * time.Second

var (
	metaBucket    = []byte("meta")    // the one key headerKey
	objectsBucket = []byte("objects") // OID, big-endian → Object, as JSON
	headerKey     = []byte("header")
)

type header struct {
	Format     int    `json:"format"`
	Generation uint64 `json:"generation"` // counts the changes
	NextOID    uint32 `json:"next_oid"`
	// Token names the last commit of stored tables that a change here decided.
	Token string `json:"token,omitempty"`
}

// A Store is the catalog of one data directory. It is safe for concurrent use.
type Store struct {
	dir string

	mu     sync.Mutex
	header header
	lock   *os.File // while this process is the owner
}

// Open reads the definitions, in the order of their OIDs. With own set it first
// claims the directory until Close; otherwise the first change does.
func Open(dir string, own bool) (*Store, []*Object, error) {
	s := &Store{dir: dir, header: header{Format: formatVersion, NextOID: firstOID}}
	if own {
		if err := s.claim(); err != nil {
			return nil, nil, err
		}
	}
	// An empty file is one that its owner is only just making.
	if info, err := os.Stat(s.path()); errors.Is(err, fs.ErrNotExist) || err == nil && info.Size() == 0 {
		return s, nil, nil
	}
	var objects []*Object
	err := s.transact(false, func(tx *bolt.Tx) (err error) {
		if s.header, err = s.readHeader(tx); err != nil || tx.Bucket(objectsBucket) == nil {
			return err
		}
		return tx.Bucket(objectsBucket).ForEach(func(_, value []byte) error {
			objects = append(objects, new(Object))
			return json.Unmarshal(value, objects[len(objects)-1])
		})
	})
	if err != nil {
		s.Close()
		return nil, nil, err
	}
	return s, objects, nil
}

func (s *Store) path() string { return filepath.Join(s.dir, "catalog.db") }

// Claim makes this process the owner, unless another is, or has been since Open.
func (s *Store) Claim() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.lock != nil {
		return nil
	}
	if err := s.claim(); err != nil {
		return err
	}
	if info, err := os.Stat(s.path()); err != nil || info.Size() == 0 {
		return nil
	}
	err := s.transact(false, s.checkUnchanged)
	if err != nil {
		s.lock.Close()
		s.lock = nil
	}
	return err
}

func (s *Store) checkUnchanged(tx *bolt.Tx) error {
	stored, err := s.readHeader(tx)
	if err == nil && stored.Generation != s.header.Generation {
		return pgtypes.Errorf(pgtypes.SerializationFailure, "another process has changed the catalog since this one read it")
	}
	return err
}

// Token returns the last token that Apply was given.
func (s *Store) Token() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.header.Token
}

// CopyTo makes a durable copy of the catalog in another directory.
func (s *Store) CopyTo(dir string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	to := filepath.Join(dir, filepath.Base(s.path()))
	if err := s.transact(true, func(tx *bolt.Tx) error { return tx.CopyFile(to, 0o600) }); err != nil {
		return err
	}
	return errors.Join(syncPath(to), syncPath(dir))
}

func syncPath(path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	return f.Sync()
}

// claim takes the owner's lock, which the system frees however the process ends.
func (s *Store) claim() error {
	if s.lock != nil {
		return nil
	}
	if err := os.MkdirAll(s.dir, 0o700); err != nil {
		return pgtypes.Errorf(pgtypes.IOError, "cannot make the data directory: %v", err)
	}
	lock, err := os.OpenFile(filepath.Join(s.dir, "owner.lock"), os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return pgtypes.Errorf(pgtypes.IOError, "cannot use the data directory: %v", err)
	}
	if err := syscall.Flock(int(lock.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); err != nil {
		defer lock.Close()
		if !errors.Is(err, syscall.EWOULDBLOCK) {
			return pgtypes.Errorf(pgtypes.IOError, "cannot lock %s: %v", lock.Name(), err)
		}
		owner := "another jpathpg"
		var pid int
		if _, err := fmt.Fscan(lock, &pid); err == nil {
			owner += fmt.Sprintf(" (process %d)", pid)
		}
		return pgtypes.Errorf(pgtypes.ObjectInUse, "the data directory %s is in use by %s", s.dir, owner).
			WithHint("Connect to that server, stop it, or choose another --data-dir.")
	}
	_, _ = fmt.Fprintf(lock, "%-10d\n", os.Getpid()) // only for the message above
	s.lock = lock
	return nil
}

// transact opens the file for one transaction.
func (s *Store) transact(write bool, do func(*bolt.Tx) error) (err error) {
	defer func() {
		var coded *pgtypes.Error
		if p := recover(); p != nil { // bbolt's way of reporting a bad page
			err = pgtypes.Errorf(pgtypes.DataCorrupted, "the catalog %s is damaged: %v", s.path(), p)
		} else if errors.Is(err, syscall.ENOSPC) {
			err = pgtypes.Errorf(pgtypes.DiskFull, "catalog %s: %v", s.path(), err)
		} else if err != nil && !errors.As(err, &coded) {
			err = pgtypes.Errorf(pgtypes.IOError, "catalog %s: %v", s.path(), err)
		}
	}()
	db, err := bolt.Open(s.path(), 0o600, &bolt.Options{ReadOnly: !write, Timeout: openTimeout})
	if err != nil {
		return err
	}
	defer db.Close()
	if write {
		return db.Update(do)
	}
	return db.View(do)
}

func (s *Store) readHeader(tx *bolt.Tx) (header, error) {
	h := header{Format: formatVersion, NextOID: firstOID}
	if meta := tx.Bucket(metaBucket); meta != nil {
		if err := json.Unmarshal(meta.Get(headerKey), &h); err != nil {
			return h, err
		}
	}
	if h.Format > formatVersion {
		return h, pgtypes.Errorf(pgtypes.ObjectNotInPrerequisiteState,
			"the catalog %s has format version %d, and this jpathpg reads up to version %d", s.path(), h.Format, formatVersion).
			WithHint("Use the newer jpathpg that wrote it, or choose another --data-dir.")
	}
	return h, nil
}

// NewOID returns an OID that no object has had.
func (s *Store) NewOID() (uint32, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.header.NextOID >= firstNamedOID {
		return 0, pgtypes.Errorf(pgtypes.ProgramLimitExceeded, "the catalog has used all its object identifiers")
	}
	s.header.NextOID += OIDStride
	return s.header.NextOID - OIDStride, nil
}

// Apply removes the objects with the OIDs in drop, and then adds or replaces those of put.
// With them it stores the token, unless that is empty. After an error nothing has
// changed, unless it is TransactionResolutionUnknown.
func (s *Store) Apply(put []*Object, drop []uint32, token string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if err := s.claim(); err != nil {
		return err
	}
	next := s.header
	next.Format, next.Generation, next.Token = formatVersion, next.Generation+1, cmp.Or(token, next.Token)
	written := false
	err := s.transact(true, func(tx *bolt.Tx) error {
		if err := s.checkUnchanged(tx); err != nil {
			return err
		}
		objects, err := tx.CreateBucketIfNotExists(objectsBucket)
		if err != nil {
			return err
		}
		for _, oid := range drop {
			if err := objects.Delete(binary.BigEndian.AppendUint32(nil, oid)); err != nil {
				return err
			}
		}
		for _, o := range put {
			if err := putJSON(objects, binary.BigEndian.AppendUint32(nil, o.OID), o); err != nil {
				return err
			}
		}
		meta, err := tx.CreateBucketIfNotExists(metaBucket)
		if err != nil {
			return err
		}
		written = true
		return putJSON(meta, headerKey, next)
	})
	if err == nil && s.header.Generation == 0 { // the file is new
		err = syncPath(s.dir)
	}
	if err == nil {
		s.header = next
	} else if written && s.transact(false, s.checkUnchanged) != nil {
		return pgtypes.Errorf(pgtypes.TransactionResolutionUnknown, "the disk failed during a commit: %v", err).
			WithHint("Restart the server. It then has all of that commit or none of it.")
	}
	return err
}

func putJSON(b *bolt.Bucket, key []byte, v any) error {
	value, err := json.Marshal(v)
	if err != nil {
		return err
	}
	return b.Put(key, value)
}

// Close gives up the directory.
func (s *Store) Close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.lock != nil {
		s.lock.Close()
		s.lock = nil
	}
}
