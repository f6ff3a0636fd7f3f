package files

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/source"
	"github.com/jpathpg/jpathpg/internal/table/source/bucket"
)

// list finds the table's files. The listing before may be nil.
func (t *Table) list(ctx context.Context, before *listing) (*listing, error) {
	client, remote := t.source.(*bucket.Client)
	if !remote {
		return list(&t.settings, before)
	}
	l := &listing{round: &t.round, roundWas: t.round.Load(), unjudged: map[string]bool{}}
	path := t.settings.Path
	base, elems := splitPattern(path)
	prefix := base + "/"
	if len(elems) > 0 {
		prefix += elems[0][:strings.IndexAny(elems[0], `*?[\`)]
	}
	for entry, err := range client.List(ctx, prefix) {
		if err != nil {
			return nil, err
		}
		below := strings.TrimPrefix(entry.Path, base)
		matched, named := matchKey(elems, strings.Split(below[1:], "/"))
		if !matched || strings.HasSuffix(below, "/") { // that stands for a folder
			continue
		}
		if err := t.addObject(l, entry, below, named); err != nil {
			return nil, err
		}
	}
	// With nothing below it, the path may be that of an object, which is the first to start so.
	if _, key, _ := bucket.Parse(path); len(l.files) == 0 && len(elems) == 0 && key != "" {
		for entry, err := range client.List(ctx, path) {
			if err == nil && entry.Path == path {
				err = t.addObject(l, entry, path[strings.LastIndexByte(path, '/'):], true)
			}
			return l, err
		}
	}
	slices.SortFunc(l.files, func(a, b source.Entry) int { return strings.Compare(a.Path, b.Path) })
	return l, nil
}

func (t *Table) addObject(l *listing, entry source.Entry, shardName string, named bool) error {
	if !t.settings.Shard.holds(shardName) {
		return nil
	}
	if allow := t.settings.Allow; allow != nil && !allow.allowsURL(entry.Path) {
		return urlNotAllowed(entry.Path)
	}
	if l.files = append(l.files, entry); !named && !isJSONName(entry.Path) {
		l.unjudged[entry.Path] = true
	}
	return nil
}

// matchKey reports whether the elements of a glob match those of a key, or a
// folder that it is below and not hidden in. Only in the first case is it named.
func matchKey(elems, names []string) (matched, named bool) {
	switch {
	case len(names) == 0:
		return len(elems) == 0, len(elems) == 0
	case len(elems) == 0 || len(elems) == 1 && elems[0] == anyDepth:
		return !slices.ContainsFunc(names, isHidden), false
	case elems[0] == anyDepth:
		if matched, named = matchKey(elems[1:], names); named || isHidden(names[0]) {
			return matched, named
		}
		deeper, named := matchKey(elems, names[1:])
		return matched || deeper, named
	case matchesElement(elems[0], names[0]):
		return matchKey(elems[1:], names[1:])
	}
	return false, false
}

// Relist has the next query list the table's bucket again. Local files are looked at by every query.
func (t *Table) Relist() { t.round.Add(1) }

// scheduleRelisting sees to it that a bucket is listed again after its interval. The caller holds t.mu.
func (t *Table) scheduleRelisting() {
	if !t.settings.remote || t.settings.ListEvery <= 0 || t.relisting != nil || t.ctx.Err() != nil {
		return
	}
	t.relisting = time.AfterFunc(t.settings.ListEvery, func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		t.start(func() error {
			// Queries go by the old listing meanwhile. If there is no new one, they try for themselves, and tell why.
			err := t.index(t.ctx, true)
			if err != nil && t.ctx.Err() == nil {
				t.dir.log.Warn("cannot bring the table up to date with its bucket", "error", err)
				t.Relist()
			}
			t.offer(nil)
			t.progress.begin(0)
			t.mu.Lock()
			defer t.mu.Unlock()
			t.relisting = nil
			t.scheduleRelisting()
			return err
		})
	})
}

// checkURL returns an error unless SQL may name a place in a bucket.
func (a *AllowList) checkURL(url string) error {
	if _, _, err := bucket.Parse(url); err != nil {
		return pgtypes.Errorf(pgtypes.FDWInvalidAttributeValue, "%v", err)
	}
	if !a.allowsURL(strings.TrimSuffix(url, "/")) {
		return urlNotAllowed(url)
	}
	return nil
}

func (a *AllowList) allowsURL(url string) bool {
	return slices.ContainsFunc(a.urls, func(place string) bool {
		base, elems := splitPattern(place)
		below, ok := strings.CutPrefix(url, base+"/")
		if url == place || !ok || len(elems) == 0 {
			return url == place || ok
		}
		matched, _ := matchKey(elems, strings.Split(below, "/"))
		return matched
	})
}

func urlNotAllowed(url string) error {
	return pgtypes.Errorf(pgtypes.InsufficientPrivilege, "path %q is not under a served or allowed prefix", url).
		WithHint("Start the server with --allow-dir for its bucket or prefix.")
}
