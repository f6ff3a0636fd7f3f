package session

// This file has what a read-only user may change: temporary objects of its own, within a quota.

import (
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
)

const (
	// temporaryQuota bounds the bytes of one read-only session's temporary objects.
	temporaryQuota = 64 << 20
	// objectCharge and rowCharge stand for what each costs beside its data, and so bound their number.
	objectCharge, rowCharge = 64 << 10, 16
)

// localDDL is ddl for a statement that asks mayChange of each object, and so can be open to read-only users.
func localDDL[T any](tag string, arg T, run func(*scope, T) error) *action {
	a := ddl(tag, arg, run)
	a.checksSchemas = true
	return a
}

// mayChange checks that the user may make, empty or drop objects of a schema.
func (s *session) mayChange(schema string) error {
	if !s.ReadOnly || schema == objects.Temp {
		return nil
	}
	return pgtypes.Errorf(pgtypes.InsufficientPrivilege, "permission denied for schema %s", schema).
		WithDetail("The user %q is read-only, and can change only temporary objects.", s.User)
}

// charge counts bytes that a read-only user is about to add. A transaction starts from the size of
// what is committed, and gets nothing back, since it holds all that it has written until it ends.
func (s *session) charge(bytes int) error {
	if !s.ReadOnly {
		return nil
	}
	if s.tx.charged == 0 {
		for _, o := range s.tx.savepoints[0].state.defs.Own {
			if s.tx.charged += objectCharge; o != nil && o.Stored != nil {
				status := o.Stored.Status()
				s.tx.charged += status.Bytes + status.IndexBytes + (status.Rows+status.DeadRows)*rowCharge
			}
		}
	}
	if s.tx.charged+int64(bytes) > temporaryQuota {
		return pgtypes.Errorf(pgtypes.ConfigurationLimitExceeded, "the temporary objects of a read-only user can take at most %d MB in a session", temporaryQuota>>20).
			WithHint("Drop or truncate some, and commit.")
	}
	s.tx.charged += int64(bytes)
	return nil
}

// admit checks a row that is about to be added to a table.
func (sc *scope) admit(o *objects.Object, row []pgtypes.Value) error {
	if err := sc.checkNotNull(o, row); err != nil || !sc.ReadOnly {
		return err
	}
	size := rowCharge
	for _, v := range row {
		size += v.Footprint()
	}
	return sc.charge(size)
}
