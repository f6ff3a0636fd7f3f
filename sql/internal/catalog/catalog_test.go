package catalog

import (
	"bytes"
	"os"
	"testing"

	"github.com/stretchr/testify/require"
	bolt "go.etcd.io/bbolt"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

func open(t *testing.T, dir string, own bool) (*Store, []*Object) {
	t.Helper()
	s, objects, err := Open(dir, own)
	require.NoError(t, err)
	t.Cleanup(s.Close)
	return s, objects
}

func newView(t *testing.T, s *Store, name string) *Object {
	t.Helper()
	oid, err := s.NewOID()
	require.NoError(t, err)
	return &Object{OID: oid, Kind: View, Name: name, Source: "select 1", Columns: []Column{{Name: "é", Type: 23, Mod: -1}}}
}

func TestObjectsKeepTheirOIDsAndNoneIsReused(t *testing.T) {
	dir := t.TempDir()
	s, _ := open(t, dir, true)
	a, b := newView(t, s, "a"), newView(t, s, "b")
	require.NoError(t, s.Apply([]*Object{a, b}, nil, ""))
	require.NoError(t, s.Apply(nil, []uint32{b.OID}, ""))
	s.Close()

	s, objects := open(t, dir, true)
	require.Equal(t, []*Object{a}, objects)
	require.Greater(t, newView(t, s, "c").OID, b.OID)
}

func TestOneOwnerAndManyReaders(t *testing.T) {
	dir := t.TempDir()
	owner, _ := open(t, dir, true)
	require.NoError(t, owner.Apply([]*Object{newView(t, owner, "a")}, nil, ""))

	_, _, err := Open(dir, true)
	require.ErrorContains(t, err, "is in use by another jpathpg (process ")
	reader, objects := open(t, dir, false)
	require.Len(t, objects, 1)
	late := []*Object{newView(t, reader, "late")}
	require.Equal(t, pgtypes.ObjectInUse, pgtypes.AsError(reader.Apply(late, nil, "")).Code)

	require.NoError(t, owner.Apply([]*Object{newView(t, owner, "b")}, nil, ""))
	owner.Close()
	require.Equal(t, pgtypes.SerializationFailure, pgtypes.AsError(reader.Apply(late, nil, "")).Code)
}

func TestNewerFormatIsRefused(t *testing.T) {
	dir := t.TempDir()
	s, _ := open(t, dir, false)
	require.NoError(t, s.Apply(nil, nil, ""))
	require.NoError(t, s.transact(true, func(tx *bolt.Tx) error {
		return putJSON(tx.Bucket(metaBucket), headerKey, header{Format: 99})
	}))
	_, _, err := Open(dir, false)
	require.ErrorContains(t, err, "has format version 99")
}

func TestDamageNamesTheFile(t *testing.T) {
	s := &Store{dir: t.TempDir()}
	require.NoError(t, os.WriteFile(s.path(), bytes.Repeat([]byte("junk"), 8192), 0o600))
	_, _, err := Open(s.dir, true)
	require.ErrorContains(t, err, s.path())
}

func TestNamedOID(t *testing.T) {
	first := NamedOID("events", func(uint32) bool { return false })
	require.Equal(t, first, NamedOID("events", func(uint32) bool { return false }))
	require.Equal(t, first+OIDStride, NamedOID("events", func(oid uint32) bool { return oid == first }))
}
