package files

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/table/codec"
	"github.com/jpathpg/jpathpg/internal/table/layout"
	"github.com/jpathpg/jpathpg/internal/table/source"
)

// A PassedOver is a file, a directory, a member of an archive or an object that lies among a table's and gives no rows.
// One with no Reason is not passed over.
type PassedOver struct {
	Path, Reason string
	// MayHoldData says that rows may be missing for it, and so queries warn.
	MayHoldData bool
}

// scratchSuffix matches the names of files that are being written, or are backups.
var scratchSuffix = regexp.MustCompile(`(?i)(~|\.(tmp|temp|part|partial|crdownload|swp|bak|orig))$`)

// excludedByName returns why a name in a directory is left out whatever it holds, or "".
func excludedByName(name string) string {
	switch {
	case slices.ContainsFunc(strings.Split(name, "/"), isHidden):
		return "it is hidden"
	case scratchSuffix.MatchString(name):
		return "it is named as a temporary file or a backup"
	}
	return ""
}

func unreadable(path string, err error) PassedOver {
	return PassedOver{Path: path, Reason: "it cannot be read: " + errors.Unwrap(describePathError(path, err)).Error(), MayHoldData: true}
}

// judgeMember tells whether a file's own text, or a member of an archive, is meant as JSON: by its name or, as for
// app.log and part-00000, by its content.
func judgeMember(path string, m *codec.Member) PassedOver {
	verdict := PassedOver{Path: path}
	if verdict.Reason = excludedByName(cmp.Or(m.Name, filepath.Base(path))); verdict.Reason == "" && !isJSONName(path) {
		verdict.Reason, verdict.MayHoldData = judgeContent(m)
	}
	return verdict
}

// media matches the types of content that nobody takes for data.
var media = regexp.MustCompile(`^(image|audio|video|font)/|^text/html|^application/(pdf|wasm)`)

// nearJSON matches what may be meant as an object: broken, escaped, or as Python or JavaScript print it.
var nearJSON = regexp.MustCompile(`\{\s*(\\?["']|\w+:)`)

func judgeContent(m *codec.Member) (reason string, mayHoldData bool) {
	if foreign, ok := errors.AsType[*codec.ForeignError](m.Err); ok {
		return foreign.Error(), !media.MatchString(http.DetectContentType(m.Peek(codec.HeadSize)))
	} else if m.Err != nil {
		return m.Err.Error(), true
	}
	// Most files tell at once, and need no room for a long sample.
	raw := m.Peek(codec.HeadSize)
	sample := takeSample(raw)
	if !sample.StartsRight && len(raw) == codec.HeadSize {
		raw = m.Peek(layout.SampleSize)
		sample = takeSample(raw)
	}
	switch kind := http.DetectContentType(raw); {
	case sample.IsJSON():
		return "", false
	case len(bytes.TrimSpace(raw)) == 0 && len(raw) < layout.SampleSize:
		return "it is empty", false
	case sample.Documents > 0:
		return fmt.Sprintf("only %d of its first %d lines are JSON", sample.Documents, sample.Documents+sample.Others), true
	case sample.Others > 1 && sample.Faults == 0: // one would be a process's number, or a version
		return "it holds JSON values, but no object or array", true
	case media.MatchString(kind):
		return "it is of the type " + kind, false
	case len(raw) == layout.SampleSize:
		return fmt.Sprintf("its first %d KB hold no JSON", layout.SampleSize>>10), true
	default:
		return "it holds no JSON", !strings.HasPrefix(kind, "text/") || nearJSON.Match(raw)
	}
}

func takeSample(raw []byte) layout.Sample {
	text, _, _ := layout.Detect(bytes.NewReader(raw), "") // reading memory cannot fail
	head, _ := io.ReadAll(text)
	return layout.TakeSample(head)
}

// errEnough ends a walk.
var errEnough = errors.New("enough has been seen")

// walkLocal is codec.Walk for a local file. The first error is the file system's, and the second that of its bytes or of visit.
func walkLocal(entry source.Entry, visit func(*codec.Member) error) (unread, err error) {
	file, err := source.Local{}.Open(context.Background(), entry)
	if err != nil {
		return err, nil
	}
	defer file.Close()
	raw := &source.Reader{File: file, End: entry.Size}
	err = codec.Walk(raw, io.NewSectionReader(raw, 0, raw.End), visit)
	return raw.Err, err
}

// judgeFile tells whether a local file, or a member of it, is meant as JSON. An archive
// that does not tell soon counts, and its members are judged when it is read.
func judgeFile(entry source.Entry) (verdict PassedOver, unread error) {
	const patience = 4 << 20
	if isJSONName(entry.Path) {
		return PassedOver{}, nil
	}
	verdict = PassedOver{Path: entry.Path, Reason: "it is an archive with no JSON file"}
	unread, err := walkLocal(entry, func(m *codec.Member) error {
		own := judgeMember(entry.Path+"/"+m.Name, m)
		if own.Reason == "" || m.Start > patience {
			return errEnough
		}
		if verdict.MayHoldData = verdict.MayHoldData || own.MayHoldData; m.Name != "" {
			return nil
		}
		verdict.Reason = own.Reason
		if len(m.Route) > 0 && !own.MayHoldData { // it may have seemed short because it cannot be decompressed
			_, err := io.CopyN(io.Discard, m, layout.SampleSize)
			return err
		}
		return nil
	})
	switch {
	case errors.Is(err, errEnough):
		return PassedOver{}, nil
	case unread != nil:
		return unreadable(entry.Path, unread), unread
	case err != nil && !errors.Is(err, io.EOF):
		return unreadable(entry.Path, err), nil
	}
	return verdict, nil
}

// passedOver returns all that gives no rows: of a listing, which may be nil, and of the archives among the files.
func passedOver(found *listing, files []*file) (all []PassedOver) {
	if found != nil {
		all = slices.Clone(found.passed)
	}
	for _, f := range files {
		all = append(all, f.PassedOver...)
	}
	for i := range all {
		all[i].Path = strings.ToValidUTF8(all[i].Path, "\ufffd")
	}
	slices.SortStableFunc(all, func(a, b PassedOver) int { return strings.Compare(a.Path, b.Path) })
	return all
}

// PassedOver lists what lies among the table's files and gives no rows.
func (t *Table) PassedOver(ctx context.Context) ([]PassedOver, error) {
	v, err := t.latest(ctx)
	if err != nil {
		return nil, err
	}
	defer v.release()
	return passedOver(v.listing, v.files), nil
}

var archiveSuffix = regexp.MustCompile(`(?i)\.(zip|tar(\.\w+)?|tgz|tbz2?|txz|tzst)$`)

// Files is part of table.Filed.
func (t *Table) Files(ctx context.Context) (paths []string, _ error) {
	v, err := t.soonest(ctx)
	if err == nil && v.pass != nil && slices.ContainsFunc(v.files, func(f *file) bool { return archiveSuffix.MatchString(f.Path) }) {
		v.release()
		v, err = t.latest(ctx) // the members are known only once they have been read
	}
	if err != nil {
		return nil, err
	}
	defer v.release()
	for f := range withMembers(v.files) {
		paths = append(paths, f.Path)
	}
	return paths, nil
}
