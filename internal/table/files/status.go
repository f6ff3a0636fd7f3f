package files

import (
	"cmp"
	"context"
	"strings"
	"sync/atomic"
)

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
	// TextBytes is the size of the documents, once they are decompressed.
	TextBytes int64
	// IndexBytes, CopyBytes and ColumnBytes are the sizes of the index, the
	// seekable copy of what cannot be read in place, and the path columns.
	IndexBytes, CopyBytes, ColumnBytes int64
	// Requests counts those sent to a bucket, and Fetched the bytes of objects that they have brought.
	Requests, Fetched int64
	// SuggestedRows is the rows option for a table whose files are each one object around
	// a large array, and SuggestedUnwrap the unwrap option for one with JSON in strings.
	SuggestedRows, SuggestedUnwrap string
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

// progress counts the work of the build that is under way.
type progress struct{ total, done, documents atomic.Int64 }

func (p *progress) begin(total int64) {
	p.total.Store(total)
	p.done.Store(0)
	p.documents.Store(0)
}

// Status describes the table, without looking at its files or waiting.
func (t *Table) Status() Status {
	status := Status{State: Ready, Requests: t.meter.Requests.Load(), Fetched: t.meter.Bytes.Load()}
	v := t.retain()
	if v != nil {
		defer v.release()
		v.measure(&status)
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.preview != nil {
		if final := t.preview.pass.final.Load(); final != nil {
			var scanned Status
			final.measure(&scanned)
			status.SuggestedRows, status.SuggestedUnwrap = scanned.SuggestedRows, scanned.SuggestedUnwrap
		}
	}
	switch {
	case t.refreshing > 0 || t.refreshErr == nil && (v == nil || v.listing == nil):
		status.State = Indexing
		if total, done := t.progress.total.Load(), t.progress.done.Load(); total > 0 || done > 0 {
			status.Bytes, status.BytesDone = max(total, done), done
			status.Documents += t.progress.documents.Load()
		}
	case t.refreshErr != nil && (v == nil || v.listing == nil || !v.listing.unchanged()):
		status.State, status.Err = Failed, t.refreshErr
	case v.err != nil:
		status.State, status.Err = Failed, v.err
	}
	return status
}

func (v *version) measure(status *Status) {
	status.Files = int64(len(v.files))
	for f := range withMembers(v.files) {
		status.Bytes, status.Documents, status.Rejects = status.Bytes+f.Size, status.Documents+f.Documents, status.Rejects+f.Rejected
		status.SuggestedUnwrap = cmp.Or(status.SuggestedUnwrap, f.Embedded)
	}
	status.BytesDone, status.SuggestedRows = status.Bytes, v.suggestedRows()
	for _, s := range v.segments {
		status.TextBytes, status.CopyBytes = status.TextBytes+s.Bytes, status.CopyBytes+s.CopyBytes
		if s.Index != nil {
			status.ColumnBytes += s.columns.Size(s.Index)
		}
	}
	for _, b := range v.blobs {
		status.IndexBytes += int64(len(b.data))
	}
	status.IndexBytes -= status.CopyBytes
}

// suggestedRows returns the rows option that opens most of the table's documents, if each of those is a whole file.
func (v *version) suggestedRows() string {
	var all int64
	wrapped := map[string]int64{}
	for f := range withMembers(v.files) {
		if all += f.Documents + f.Rejected; f.Documents+f.Rejected == 1 && f.Wrapper != "" {
			wrapped[f.Wrapper]++
		}
	}
	for rows, n := range wrapped {
		if 2*n > all {
			return rows
		}
	}
	return ""
}

// Rejects lists the malformed documents, up to the first 10,000 of each file,
// whether or not they fail queries. Line and Byte are 0 for a fault in a file as a whole.
func (t *Table) Rejects(ctx context.Context) ([]Reject, error) {
	v, err := t.latest(ctx)
	if err != nil {
		return nil, err
	}
	defer v.release()
	var rejects []Reject
	for f := range withMembers(v.files) {
		for _, fault := range f.Rejects {
			rejects = append(rejects, Reject{File: strings.ToValidUTF8(f.Path, "\ufffd"), Line: fault.At.Line + 1, Byte: fault.At.Column + 1,
				Code: fault.Code, Reason: fault.Reason, Hint: fault.Hint, Text: fault.Text})
		}
	}
	return rejects, nil
}
