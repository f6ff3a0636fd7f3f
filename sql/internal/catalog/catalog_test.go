package catalog

import (
	"bytes"
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/disk"
)

func open(t *testing.T, dir string, own bool) (*Store, []*Object) {
	t.Helper()
	s, found, err := Open(disk.System, dir, own)
	require.NoError(t, err)
	t.Cleanup(s.Close)
	return s, found.Objects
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

	_, _, err := Open(disk.System, dir, true)
	require.ErrorContains(t, err, "is in use by another jpathpg (process ")
	reader, objects := open(t, dir, false)
	require.Len(t, objects, 1)
	late := []*Object{newView(t, reader, "late")}
	require.Equal(t, pgtypes.ObjectInUse, pgtypes.AsError(reader.Apply(late, nil, "")).Code)

	require.NoError(t, owner.Apply([]*Object{newView(t, owner, "b")}, nil, ""))
	owner.Close()
	require.Equal(t, pgtypes.SerializationFailure, pgtypes.AsError(reader.Apply(late, nil, "")).Code)
}

func TestDamageIsNeverServed(t *testing.T) {
	dir := t.TempDir()
	s, _ := open(t, dir, true)
	want := []*Object{newView(t, s, "a"), newView(t, s, "b")}
	for i := range want {
		require.NoError(t, s.Apply(want[i:i+1], nil, ""))
	}
	sound, err := os.ReadFile(s.Path())
	require.NoError(t, err)
	for i := range sound {
		flipped := bytes.Clone(sound)
		flipped[i] ^= 1 << (i % 8)
		for _, content := range [][]byte{flipped, sound[:i]} {
			require.NoError(t, os.WriteFile(s.Path(), content, 0o600))
			if _, found, err := Open(disk.System, dir, false); err != nil {
				require.ErrorContains(t, err, s.Path()+" is damaged")
			} else {
				require.Equal(t, want, found.Objects)
				require.NotEmpty(t, found.Flaws)
			}
		}
	}
}

func TestNamedOID(t *testing.T) {
	first := NamedOID("events", func(uint32) bool { return false })
	require.Equal(t, first, NamedOID("events", func(uint32) bool { return false }))
	require.Equal(t, first+OIDStride, NamedOID("events", func(oid uint32) bool { return oid == first }))
}
