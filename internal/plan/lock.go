package plan

// A RowLock is what FOR UPDATE or one of its kin asks of the rows of one stored table.
type RowLock struct {
	Relation *Relation
	Clause   string // such as FOR UPDATE
	Strength int    // from 0 for FOR KEY SHARE to 3 for FOR UPDATE
	// A row that another holds is waited for, unless one of these is set.
	SkipLocked, NoWait bool
}

// A Locker is the session of a query that has row locks.
type Locker interface {
	// LockRow locks the row with an identity, or reports false if it is to be skipped.
	LockRow(lock *RowLock, id uint64) (bool, error)
}
