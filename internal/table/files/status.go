package files

// State is what a table is doing.
type State string

// The states.
const (
	Indexing State = "indexing"
	Ready    State = "ready"
	Failed   State = "failed" // queries give Status.Err
)

// Status describes a table as of the last look at its files.
type Status struct {
	State State
	Err   error
	// Bytes is the size of the files, and BytesDone how much of it has been read.
	Bytes, BytesDone          int64
	Files, Documents, Rejects int64
	// IndexBytes, CopyBytes and ColumnBytes are the sizes of the index, the
	// seekable copy of compressed or re-encoded files, and the path columns.
	IndexBytes, CopyBytes, ColumnBytes int64
	// SuggestedRows is the rows option for a table whose file is one object
	// around a large array, and otherwise empty.
	SuggestedRows string
}

// A Reject is a malformed document.
type Reject struct {
	File string
	// Line counts from 1, as does Byte within the line.
	Line, Byte int64
	Code       string // SQLSTATE
	Reason     string
	Hint       string
	Text       string // how the document starts
}
