package jsontree

import (
	"bytes"
	"context"
)

// Contains reports whether a @> b, for canonical values. Two arrays of
// containers can take the product of their lengths, so it heeds a context.
func Contains(ctx context.Context, a, b []byte) (bool, error) {
	if KindOf(a) == Array && !KindOf(b).IsContainer() {
		have := Open(a)
		return seek(ctx, &have, b), nil
	}
	if contains(ctx, a, b) {
		return true, nil
	}
	if ctx.Err() != nil {
		return false, context.Cause(ctx)
	}
	return false, nil
}

// contains gives up, with false, when the context ends.
func contains(ctx context.Context, a, b []byte) bool {
	switch kind := KindOf(b); {
	case KindOf(a) != kind:
		return false
	case kind == Object:
		return containsMembers(ctx, a, b)
	case kind == Array:
		return containsElements(ctx, a, b)
	case kind == Number:
		return CompareNumbers(a, b) == 0
	}
	return bytes.Equal(a, b)
}

// containsMembers merges the two sorted lists of members.
func containsMembers(ctx context.Context, a, b []byte) bool {
	have := Open(a)
	for key, value := range Members(b) {
		key = Unescape(key)
		order := -1
		for order < 0 && have.Next() {
			order = CompareKeys(Unescape(have.Key), key)
		}
		if order != 0 || !contains(ctx, have.Value(), value) {
			return false
		}
	}
	return true
}

// containsElements starts each search where the last one ended, so that elements
// in the same order take one pass. Scalars that keep missing get a set.
func containsElements(ctx context.Context, a, b []byte) bool {
	const maxRestarts = 8
	var scalars map[string]bool
	have, restarts := Open(a), 0
	for want := range Elements(b) {
		if ctx.Err() != nil {
			return false
		}
		if restarts >= maxRestarts && !KindOf(want).IsContainer() {
			if scalars == nil {
				scalars = scalarSet(a)
			}
			if !scalars[string(AppendSortKey(nil, want))] {
				return false
			}
			continue
		}
		passed := have.at
		if !seek(ctx, &have, want) {
			restarts++
			if have = Open(a[:passed]); !seek(ctx, &have, want) {
				return false
			}
			have.text = a
		}
	}
	return true
}

// seek moves on to an element that contains want.
func seek(ctx context.Context, elements *Cursor, want []byte) bool {
	for elements.Next() {
		if contains(ctx, elements.Value(), want) {
			return true
		}
	}
	return false
}

func scalarSet(array []byte) map[string]bool {
	set := map[string]bool{}
	for element := range Elements(array) {
		if !KindOf(element).IsContainer() {
			set[string(AppendSortKey(nil, element))] = true
		}
	}
	return set
}
