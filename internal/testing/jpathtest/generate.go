// Package jpathtest serves property tests of JPath: it makes random documents and
// queries, and evaluates queries naively, straight from the language's definition.
//
// Documents and queries draw on the same few labels, so that a good share of the
// pairs match, and spell them in several ways.
package jpathtest

import (
	"math/rand/v2"
	"strings"

	"github.com/jpathpg/jpathpg/jpath"
)

var (
	keys    = []string{`"a"`, `"a"`, `"b"`, `"b"`, `"c"`, `"\u0061"`, `"name"`, `"n\u0061me"`, `"0"`, `""`, `"é"`}
	scalars = []string{`"a"`, `"b"`, `"A"`, `"name"`, `"x/name"`, `"x\/name"`, `"0"`, `""`, `"\u00e9"`,
		`0`, `1`, `1.0`, `10e-1`, `2`, `-0.5`, `9007199254740992`, `9007199254740993`, `true`, `false`, `null`}
	constants = matchers(`a`, `a`, `a`, `b`, `b`, `b`, `c`, `name`, `"x/name"`, `"0"`, `""`, `é`,
		`0`, `0`, `1`, `1.00`, `2`, `9007199254740993`, `true`, `null`)
	others = matchers(`IsString`, `IsNumeric`, `IsBoolean`, `IsNull`, `IsObject`, `IsArray`, `IsLeaf`,
		`Gt(0)`, `Ge(1)`, `Lt(1)`, `Le("a")`, `Gt("a")`, `Gt(9007199254740992)`, `Between(1, 2)`, `Between("A", "b")`,
		`Prefix("n")`, `Prefix("")`, `Suffix("name")`, `Contains("a")`, `NoCase("A")`, `Regex("^[ab]$")`, `Regex("(?i)NAM")`, `Regex("^na")`,
		`Not(a)`, `Not(0)`, `Not(IsLeaf)`, `Not(IsObject)`, `Not(IsString)`, `Not(Gt(0))`, `Not(Not(IsArray))`, `Not(?)`)
)

func matchers(texts ...string) []*jpath.Expr {
	exprs := make([]*jpath.Expr, len(texts))
	for i, text := range texts {
		q, err := jpath.Parse(text)
		if err != nil {
			panic(err)
		}
		exprs[i] = q.Expr()
	}
	return exprs
}

func pick[T any](rng *rand.Rand, from ...T) T { return from[rng.IntN(len(from))] }

// Document returns a small document on one line. It may have duplicate keys.
func Document(rng *rand.Rand) []byte {
	if rng.IntN(10) == 0 {
		return []byte(value(rng, 2))
	}
	return []byte(container(rng, 1+rng.IntN(4), true))
}

func value(rng *rand.Rand, depth int) string {
	if depth == 0 || rng.IntN(3) == 0 {
		return pick(rng, scalars...)
	}
	return container(rng, depth, rng.IntN(3) > 0)
}

func container(rng *rand.Rand, depth int, object bool) string {
	children := make([]string, rng.IntN(5))
	for i := range children {
		if children[i] = value(rng, depth-1); object {
			children[i] = pick(rng, keys...) + pick(rng, ":", ": ") + children[i]
		}
	}
	if object {
		return "{" + strings.Join(children, pick(rng, ",", " , ")) + "}"
	}
	return "[" + strings.Join(children, ",") + "]"
}

// Query returns the text of a query that may use every operator but cut and bindings.
func Query(rng *rand.Rand) string { return Expr(rng, nil).String() }

// Expr returns a query's tree, not simplified. It may bind the variables.
func Expr(rng *rand.Rand, variables []string) *jpath.Expr {
	return path(rng, rng.IntN(4), variables)
}

func of(op jpath.Op, args ...*jpath.Expr) *jpath.Expr { return &jpath.Expr{Op: op, Args: args} }

func path(rng *rand.Rand, depth int, variables []string) *jpath.Expr {
	var steps []*jpath.Expr
	for range 1 + rng.IntN(3) {
		steps = append(steps, step(rng, depth, variables))
		if len(variables) > 0 && rng.IntN(3) == 0 {
			steps = append(steps, &jpath.Expr{Op: pick(rng, jpath.Bind, jpath.Bind, jpath.BindLabel), Variable: pick(rng, variables...)})
		}
	}
	return of(jpath.Sequence, steps...)
}

func step(rng *rand.Rand, depth int, variables []string) *jpath.Expr {
	child := of(jpath.Child)
	if depth == 0 || rng.IntN(2) == 0 {
		constant, other := pick(rng, constants...), pick(rng, others...)
		key := of(jpath.Sequence, child, constant)
		return pick(rng, child, child, child, key, key, key, of(jpath.Sequence, child, other), other,
			of(jpath.Sequence, child, of(jpath.Union, constant, other)), of(jpath.Star, child),
			of(jpath.Sequence, of(jpath.Star, child), constant), pick(rng, of(jpath.Parent), of(jpath.Self)))
	}
	op := pick(rng, jpath.Union, jpath.Union, jpath.Intersect, jpath.Except, jpath.Star, jpath.Snap, jpath.Snap, jpath.Without, jpath.Optional)
	switch {
	case op == jpath.Union, op == jpath.Intersect:
		return of(op, path(rng, depth-1, variables), path(rng, depth-1, variables))
	case op == jpath.Except:
		return of(op, path(rng, depth-1, variables), path(rng, depth-1, nil))
	case op == jpath.Star, op == jpath.Without:
		variables = nil
	case op == jpath.Optional && len(variables) == 0:
		op = jpath.Snap
	}
	return of(op, path(rng, depth-1, variables))
}
