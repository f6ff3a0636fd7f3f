// Package catalog keeps the definitions that SQL makes, in a journal under the data directory.
//
// Any number of processes may read one catalog, and one at a time may own and
// change it. A change is atomic, and on disk when Apply returns. A damaged catalog
// does not open. An object keeps its OID for life, and no later object gets it.
package catalog

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"maps"
	"path/filepath"
	"slices"
	"sync"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/disk"
	"github.com/jpathpg/jpathpg/internal/table/journal"
)

// headerKey is the journal's key for the header. Every other is the OID of an Object. Each has one record, of JSON.
const headerKey = 0

type header struct {
	Generation uint64 `json:"generation"` // counts the changes
	NextOID    uint32 `json:"next_oid"`
	// Token names the last commit of stored tables that a change here decided.
	Token string `json:"token,omitempty"`
}

// A Store is the catalog of one data directory. It is safe for concurrent use.
type Store struct {
	file journal.File

	mu     sync.Mutex
	header header
	// These two are set while this process is the owner.
	lock    disk.File
	journal *journal.Journal
}

// Contents are what a catalog was found to hold.
type Contents struct {
	Objects []*Object // in the order of their OIDs
	Missing bool      // there is no file
	Flaws   []*pgtypes.Error
}

func fileIn(d disk.FS, dir string) journal.File {
	return journal.File{Disk: d, Path: filepath.Join(dir, "catalog.db"), Version1: listsOfVersion1}
}

func listsOfVersion1(root *journal.Bucket) journal.Lists {
	lists := journal.Lists{}
	if len(root.Keys) == 0 {
		return lists
	}
	objects := root.Get("objects")
	if lists[headerKey] = [][]byte{root.Get("meta").Get("header").Value}; objects.Name == nil || objects.Broken {
		return nil
	}
	for _, o := range objects.Keys {
		if len(o.Name) != 4 {
			return nil
		}
		lists[binary.BigEndian.Uint32(o.Name)] = [][]byte{o.Value}
	}
	return lists
}

// Open reads the definitions. With own set it first locks the directory until Close; otherwise Claim or the first change does.
func Open(d disk.FS, dir string, own bool) (_ *Store, contents Contents, err error) {
	s := &Store{file: fileIn(d, dir)}
	var found *journal.Contents
	if own {
		found, err = s.own()
	} else {
		found, err = s.file.Read()
	}
	if err == nil {
		s.header, contents, err = s.decode(found)
	}
	if err != nil {
		s.Close()
		return nil, Contents{}, err
	}
	return s, contents, nil
}

// Path returns that of the catalog's file.
func (s *Store) Path() string { return s.file.Path }

func (s *Store) decode(found *journal.Contents) (header, Contents, error) {
	h, contents := header{NextOID: firstOID}, Contents{Missing: found.Version == 0, Flaws: found.Flaws}
	for _, key := range slices.Sorted(maps.Keys(found.Lists)) {
		var target any = &h
		if key != headerKey {
			o := new(Object)
			target, contents.Objects = o, append(contents.Objects, o)
		}
		if list := found.Lists[key]; len(list) != 1 || json.Unmarshal(list[0], target) != nil {
			return h, contents, disk.Damaged(s.Path(), "A definition fails its checksum, or is malformed.")
		}
	}
	return h, contents, nil
}

func (s *Store) own() (found *journal.Contents, err error) {
	if s.lock, err = lockDirectory(filepath.Dir(s.Path())); err == nil {
		s.journal, found, err = s.file.Open()
	}
	return found, err
}

// Claim makes this process the owner, unless another is, or has been since Open. Afterwards the catalog is on disk.
func (s *Store) Claim() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if err := s.claim(); err != nil || s.journal.Exists() {
		return err
	}
	return s.journal.Write(nil)
}

func (s *Store) claim() error {
	if s.lock != nil {
		return s.verify()
	}
	var now header
	found, err := s.own()
	if err == nil {
		now, _, err = s.decode(found)
	}
	if err == nil && now.Generation != s.header.Generation {
		err = pgtypes.Errorf(pgtypes.SerializationFailure, "another process has changed the catalog since this one read it")
	}
	if err != nil {
		s.disown()
	}
	return err
}

// Verify fails if this process is the owner, and the directory is no longer as it left it.
func (s *Store) Verify() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.lock == nil {
		return nil
	}
	return s.verify()
}

func (s *Store) verify() error {
	if err := s.journal.Verify(); err != nil {
		return err
	}
	if _, err := s.lock.Size(); err != nil {
		return disk.Gone(filepath.Join(filepath.Dir(s.Path()), lockName))
	}
	return nil
}

// Upgrade has the owner bring a file that exists to the present format, and mend its flaws.
func (s *Store) Upgrade() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.lock == nil || !s.journal.Exists() {
		return nil
	}
	return s.journal.Write(nil)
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
	found, err := s.file.Read()
	if err != nil {
		return err
	}
	if now, _, err := s.decode(found); err != nil {
		return err
	} else if now.Generation != s.header.Generation {
		return disk.Gone(s.Path())
	}
	return fileIn(s.file.Disk, dir).Replace(found.Lists)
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
	next := header{s.header.Generation + 1, s.header.NextOID, cmp.Or(token, s.header.Token)}
	var entries []journal.Entry
	for _, oid := range drop {
		entries = append(entries, journal.Entry{Key: oid, Reset: true})
	}
	values := map[uint32]any{headerKey: next}
	for _, o := range put {
		values[o.OID] = o
	}
	for key, value := range values {
		record, err := json.Marshal(value)
		if err != nil {
			return err
		}
		entries = append(entries, journal.Entry{Key: key, Reset: true, Record: record})
	}
	err := s.journal.Write(entries)
	if err == nil {
		s.header = next
	}
	return err
}

// Close gives up the directory.
func (s *Store) Close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.disown()
}

func (s *Store) disown() {
	if s.journal != nil {
		_ = s.journal.Close() // every change is synced
	}
	if s.lock != nil {
		s.lock.Close()
	}
	s.lock, s.journal = nil, nil
}
