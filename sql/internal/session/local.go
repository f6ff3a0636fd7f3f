package session

import (
	"context"
	"fmt"
	"maps"
	"strings"
	"unicode/utf8"

	"github.com/zeebo/xxh3"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/sqltext"
	"github.com/jpathpg/jpathpg/internal/table/outline"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
)

// The methods here are for a client in the same process, whose user may read any file. The protocol cannot reach them.

// maxNameLength is that at which the parser cuts names.
const maxNameLength = 63

func looksLikePath(name string) bool { return strings.ContainsAny(name, "/.*?") }

// pathName returns the name of the table for a path. A long path keeps its end, and a hash to tell it from others.
func pathName(path string) string {
	if len(path) <= maxNameLength {
		return path
	}
	tail := []rune(path)
	for keep := len(tail) - 12; len(tail) > keep || len(string(tail)) > maxNameLength-12; {
		tail = tail[1:]
	}
	return fmt.Sprintf("%08x..%s", uint32(xxh3.HashString(path)), string(tail))
}

// ServePaths makes a table of each file or glob that a text names in double quotes where a relation belongs, unless
// one has that name. It returns the text to run, which has all its characters in the same places.
func (s *session) ServePaths(text string) string {
	paths := map[string]string{} // by the tables' names
	shorten := func(only map[string]bool) string {
		return sqltext.QuotedNames(text, func(token, path string) string {
			name := pathName(path)
			if !looksLikePath(path) || only != nil && !only[name] {
				return token
			}
			if paths[name] = path; name == path {
				return token
			}
			quoted := functions.QuoteIdent(name)
			return quoted + strings.Repeat(" ", utf8.RuneCountInString(token)-utf8.RuneCountInString(quoted))
		})
	}
	short := shorten(nil)
	if len(paths) == 0 {
		return text
	}
	statements, _ := sqltext.Parse(short) // the run reports a failure
	served, made := map[string]bool{}, map[string]bool{}
	for _, st := range statements {
		named, created := sqltext.Relations(st.Stmt)
		made[created.GetRelname()] = true
		for _, r := range named {
			if name := r.Relname; paths[name] != "" && !made[name] && !served[name] {
				served[name] = s.servePath(name, paths[name])
			}
		}
	}
	return shorten(served)
}

// servePath reports false if there is no such file, which leaves the statement with an unknown relation.
func (s *session) servePath(name, path string) bool {
	own := s.current().defs.Own
	if own[objects.Key{Schema: objects.Public, Name: name}] != nil || own[objects.Key{Schema: objects.Temp, Name: name}] != nil {
		return false
	}
	o, err := s.db.ServePath(name, path)
	if err != nil || !o.Served {
		return false
	}
	if base := s.current().defs.Base; s.tx != nil && base[o.Key()] == nil {
		base = maps.Clone(base)
		base[o.Key()] = o
		s.rebase(base)
	}
	return true
}

// Outline returns the paths of the documents of a table, whose name is as in SQL. It returns nil for any other relation.
// A failure does not harm the open transaction.
func (s *session) Outline(ctx context.Context, name string) (*outline.Node, error) {
	statements, err := sqltext.Parse(s.ServePaths("table " + name))
	if err != nil {
		return nil, objects.WithoutPosition(err)
	}
	named, _ := sqltext.Relations(statements[0].Stmt)
	if len(named) != 1 {
		return nil, nil
	}
	if s.tx == nil {
		s.begin()
		defer s.rollback()
	}
	sc := s.newScope(ctx)
	if o, _ := sc.findRelation(named[0]); o != nil && o.IsTable() { // it fails for the relations that have no object
		return sc.OutlineOf(o)
	}
	return nil, nil
}
