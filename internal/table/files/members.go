package files

import (
	"bytes"
	"context"
	"errors"
	"io"
	"iter"
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/table/codec"
	"github.com/jpathpg/jpathpg/internal/table/layout"
	"github.com/jpathpg/jpathpg/internal/table/source"
)

// A PassedOver is a member of an archive, or an object below a prefix, that is not taken for JSON.
type PassedOver struct{ Path, Reason string }

// passOver judges a member or an object as a file in a directory is judged. It returns why it is left out, or "".
func passOver(path string, m *codec.Member) (reason string) {
	switch {
	case slices.ContainsFunc(strings.Split(m.Name, "/"), isHidden):
		return "it is hidden"
	case isJSONName(path):
		return ""
	case scratchSuffix.MatchString(path):
		return "it is named as a temporary file or a backup"
	case m.Err != nil:
		return m.Err.Error()
	case !looksLikeJSON(m):
		return "it does not start like JSON"
	}
	return ""
}

// looksLikeJSON judges a member by how it starts, as app.log and part-00000 must be.
func looksLikeJSON(m *codec.Member) bool {
	text, _, err := layout.Detect(bytes.NewReader(m.Peek(codec.HeadSize)), "")
	if err != nil {
		return false
	}
	head, _ := io.ReadAll(text)
	return layout.StartsLikeJSON(head)
}

// holdsJSON reports whether a local file, or a member of it, is to be taken for JSON.
// An archive that does not tell soon counts, and its members are judged when it is read.
func holdsJSON(path string) bool {
	const patience = 4 << 20
	stamp, _ := source.Stat(path)
	file, err := source.Local{}.Open(context.Background(), source.Entry{Path: path})
	if err != nil {
		return false
	}
	defer file.Close()
	raw, found := &source.Reader{File: file, End: stamp.Size}, errors.New("found")
	err = codec.Walk(raw, io.NewSectionReader(raw, 0, raw.End), func(m *codec.Member) error {
		if passOver(path+"/"+m.Name, m) == "" || m.Start > patience {
			return found
		}
		return nil
	})
	return errors.Is(err, found)
}

// withMembers yields each file, and then its members, along with the file that they are in.
func withMembers(files []*file) iter.Seq2[*file, *file] {
	return func(yield func(f, top *file) bool) {
		for _, top := range files {
			if !yield(top, top) {
				return
			}
			for _, member := range top.Members {
				if !yield(member, top) {
					return
				}
			}
		}
	}
}

// isArchive reports whether the file's own bytes are no text of the table's.
func (f *file) isArchive() bool { return len(f.Members) > 0 || len(f.PassedOver) > 0 }
