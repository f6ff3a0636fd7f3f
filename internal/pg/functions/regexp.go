package functions

import (
	"strings"
	"unicode/utf8"

	"github.com/jpathpg/jpathpg/internal/pg/pgregex"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

func init() {
	text, int4 := pgtypes.Text, pgtypes.Int4
	Register(
		scalar("substring", types{text, text}, text, func(c *Call, args []value) (value, error) {
			return regexpSubstring(c, args[0].Text(), args[1].Text())
		}),
		scalar("substring", types{text, text, text}, text, func(c *Call, args []value) (value, error) {
			pattern, err := pgregex.Similar(args[1].Text(), args[2].Text())
			if err != nil {
				return pgtypes.Null, err
			}
			return regexpSubstring(c, args[0].Text(), pattern)
		}),
		scalar("regexp_replace", types{text, text, text, text}, text, func(c *Call, args []value) (value, error) {
			return regexpReplace(c, args[:3], args[3].Text())
		}),
	)
	Register(scalar("regexp_replace", types{text, text, text, int4, int4, text}, text, func(c *Call, args []value) (value, error) {
		return regexpReplace(c, args, stringArg(args, 5, ""))
	}).eachArity(3)...)
	Register(scalar("regexp_like", types{text, text, text}, pgtypes.Bool, regexpLike).eachArity(2)...)
	Register(scalar("regexp_count", types{text, text, int4, text}, int4, regexpCount).eachArity(2)...)
	Register(scalar("regexp_instr", types{text, text, int4, int4, int4, text, int4}, int4, regexpInstr).eachArity(2)...)
	Register(scalar("regexp_substr", types{text, text, int4, int4, text, int4}, text, regexpSubstr).eachArity(2)...)
	Register(scalar("regexp_match", types{text, text, text}, text.Array, regexpMatch).eachArity(2)...)
	Register(setOf("regexp_matches", types{text, text, text}, text.Array, regexpMatches).eachArity(2)...)
	Register(setOf("regexp_split_to_table", types{text, text, text}, text, regexpSplit("regexp_split_to_table")).eachArity(2)...)
	Register(scalar("regexp_split_to_array", types{text, text, text}, text.Array, rowsAsArray(regexpSplit("regexp_split_to_array"))).eachArity(2)...)
}

// A matchCursor goes through the matches in a text. Its first error ends them.
type matchCursor struct {
	text   string
	groups int
	search *pgregex.Search
	from   int   // where the next match may start; beyond the text when there is none
	match  []int // the current one
	err    error
}

// compileOnce compiles a pattern for a function that does not take the flag g.
func compileOnce(c *Call, function, pattern, flags string) (*pgregex.Regexp, error) {
	if strings.Contains(flags, "g") {
		return nil, pgtypes.Errorf(pgtypes.InvalidParameterValue, `%s() does not support the "global" option`, function)
	}
	return cachedPattern(c, pattern, flags, pgregex.Compile)
}

// openMatches starts at a character, counted from 1.
func openMatches(c *Call, function, text, pattern, flags string, start int64) (matchCursor, error) {
	re, err := compileOnce(c, function, pattern, flags)
	if err != nil {
		return matchCursor{}, err
	}
	m := matchCursor{text: text, groups: re.Groups(), search: re.Search(c.Env.Context, text), from: inChars.offset(text, start-1)}
	if m.from == len(text) && start > inChars.length(text)+1 {
		m.from++
	}
	return m, nil
}

func (m *matchCursor) next(groups bool) bool {
	if m.from > len(m.text) {
		return false
	}
	if m.match, m.err = m.search.Find(m.from, groups); m.match == nil || m.err != nil {
		m.from = len(m.text) + 1
		return false
	}
	if m.from = m.match[1]; m.match[0] == m.match[1] {
		_, size := utf8.DecodeRuneInString(m.text[m.from:])
		m.from += max(size, 1)
	}
	return true
}

// advance moves to the nth match from here, and reports whether that has the group, where 0 is the whole.
func (m *matchCursor) advance(n int64, group int) bool {
	for ; n > 1 && m.next(false); n-- {
	}
	return m.next(group > 0) && group <= m.groups && m.match[2*group] >= 0
}

// subexpr returns the group that an argument names. Without groups, the whole match is the first.
func (m *matchCursor) subexpr(n int64) int {
	if n == 1 && m.groups == 0 {
		return 0
	}
	return int(n)
}

func (m *matchCursor) group(i int) value {
	if i > m.groups || m.match[2*i] < 0 {
		return pgtypes.Null
	}
	return pgtypes.NewText(m.text[m.match[2*i]:m.match[2*i+1]])
}

// groupArray returns the groups of the current match or, if there are none, the whole.
func (m *matchCursor) groupArray() (value, error) {
	groups := make([]value, max(m.groups, 1))
	for i := range groups {
		groups[i] = m.group(min(i+1, m.groups))
	}
	return resizedArray(nil, groups)
}

// regexpOptions reads optional integer arguments. Its first error stays.
type regexpOptions struct {
	args []value
	err  error
}

// get returns an argument, which may not be below least and is that if absent.
func (o *regexpOptions) get(i int, name string, least int64) int64 {
	n := integerArg(o.args, i, least)
	if o.err == nil && (n < least || name == "endoption" && n > 1) {
		o.err = pgtypes.Errorf(pgtypes.InvalidParameterValue, `invalid value for parameter "%s": %d`, name, n)
	}
	return n
}

// open starts on the first two arguments, unless an option was wrong.
func (o *regexpOptions) open(c *Call, function, flags string, start int64) (matchCursor, error) {
	if o.err != nil {
		return matchCursor{}, o.err
	}
	return openMatches(c, function, o.args[0].Text(), o.args[1].Text(), flags, start)
}

func regexpLike(c *Call, args []value) (value, error) {
	re, err := compileOnce(c, "regexp_like", args[1].Text(), stringArg(args, 2, ""))
	if err != nil {
		return pgtypes.Null, err
	}
	found, err := re.Match(c.Env.Context, args[0].Text())
	return pgtypes.NewBool(found), err
}

func regexpSubstring(c *Call, text, pattern string) (value, error) {
	m, err := openMatches(c, "substring", text, pattern, "", 1)
	if err != nil {
		return pgtypes.Null, err
	}
	defer m.search.Close()
	if !m.next(true) {
		return pgtypes.Null, m.err
	}
	return m.group(m.subexpr(1)), nil
}

func regexpCount(c *Call, args []value) (value, error) {
	o := regexpOptions{args: args}
	m, err := o.open(c, "regexp_count", stringArg(args, 3, ""), o.get(2, "start", 1))
	if err != nil {
		return pgtypes.Null, err
	}
	defer m.search.Close()
	var n int64
	for m.next(false) {
		n++
	}
	return pgtypes.NewInt(n), m.err
}

func regexpInstr(c *Call, args []value) (value, error) {
	o := regexpOptions{args: args}
	start, n, end, subexpr := o.get(2, "start", 1), o.get(3, "n", 1), o.get(4, "endoption", 0), o.get(6, "subexpr", 0)
	m, err := o.open(c, "regexp_instr", stringArg(args, 5, ""), start)
	if err != nil {
		return pgtypes.Null, err
	}
	defer m.search.Close()
	group := m.subexpr(subexpr)
	if !m.advance(n, group) {
		return pgtypes.NewInt(0), m.err
	}
	return pgtypes.NewInt(inChars.length(m.text[:m.match[2*group+int(end)]]) + 1), nil
}

func regexpSubstr(c *Call, args []value) (value, error) {
	o := regexpOptions{args: args}
	start, n, subexpr := o.get(2, "start", 1), o.get(3, "n", 1), o.get(5, "subexpr", 0)
	m, err := o.open(c, "regexp_substr", stringArg(args, 4, ""), start)
	if err != nil {
		return pgtypes.Null, err
	}
	defer m.search.Close()
	group := m.subexpr(subexpr)
	if !m.advance(n, group) {
		return pgtypes.Null, m.err
	}
	return m.group(group), nil
}

func regexpMatch(c *Call, args []value) (value, error) {
	m, err := openMatches(c, "regexp_match", args[0].Text(), args[1].Text(), stringArg(args, 2, ""), 1)
	if err != nil {
		return pgtypes.Null, err
	}
	defer m.search.Close()
	if !m.next(true) {
		return pgtypes.Null, m.err
	}
	return m.groupArray()
}

func regexpMatches(c *Call, args []value) (Rows, error) {
	flags := stringArg(args, 2, "")
	m, err := openMatches(c, "regexp_matches", args[0].Text(), args[1].Text(), strings.ReplaceAll(flags, "g", ""), 1)
	open, global := true, strings.Contains(flags, "g")
	return func(row []value) (bool, error) {
		if !open {
			return false, nil
		}
		found := m.next(true)
		if found {
			row[0], m.err = m.groupArray()
		}
		if open = found && global; !open {
			m.search.Close()
		}
		return found, m.err
	}, err
}

func regexpSplit(function string) func(*Call, []value) (Rows, error) {
	return func(c *Call, args []value) (Rows, error) {
		m, err := openMatches(c, function, args[0].Text(), args[1].Text(), stringArg(args, 2, ""), 1)
		start, lastEnd := 0, 0
		return func(row []value) (bool, error) {
			if start < 0 {
				return false, nil
			}
			for m.next(false) {
				// An empty match does not split at either end, nor right after another match.
				splits := m.match[0] < len(m.text) && m.match[1] > lastEnd
				if lastEnd = m.match[1]; splits {
					row[0], start = pgtypes.NewText(m.text[start:m.match[0]]), lastEnd
					return true, nil
				}
			}
			m.search.Close()
			row[0], start = pgtypes.NewText(m.text[start:]), -1
			return true, m.err
		}, err
	}
}

func regexpReplace(c *Call, args []value, flags string) (value, error) {
	o := regexpOptions{args: args}
	start, nth := o.get(3, "start", 1), o.get(4, "n", 0) // 0 is every match
	if len(args) < 5 && !strings.Contains(flags, "g") {
		nth = 1
	}
	m, err := o.open(c, "regexp_replace", strings.ReplaceAll(flags, "g", ""), start)
	if err != nil {
		return pgtypes.Null, err
	}
	defer m.search.Close()
	var b stringBuilder
	replacement, done := args[2].Text(), 0
	groups := strings.Contains(replacement, `\`)
	for n := int64(1); (nth == 0 || n <= nth) && b.err == nil && m.next(groups); n++ {
		if n >= nth {
			b.add(m.text[done:m.match[0]])
			m.expand(&b, replacement)
			done = m.match[1]
		}
	}
	if m.err != nil || done == 0 && len(b.text) == 0 && b.err == nil {
		return args[0], m.err
	}
	b.add(m.text[done:])
	return b.value()
}

// expand adds a replacement, in which \1 to \9 are groups and \& is the match.
func (m *matchCursor) expand(b *stringBuilder, replacement string) {
	for {
		literal, rest, found := strings.Cut(replacement, `\`)
		if b.add(literal); !found {
			return
		}
		switch {
		case strings.HasPrefix(rest, "&"):
			b.add(m.group(0).Text())
			replacement = rest[1:]
		case rest != "" && '1' <= rest[0] && rest[0] <= '9':
			b.add(m.group(int(rest[0] - '0')).Text())
			replacement = rest[1:]
		default:
			b.add(`\`)
			replacement = strings.TrimPrefix(rest, `\`)
		}
	}
}
