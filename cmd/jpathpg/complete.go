package main

import (
	"context"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/sqltext"
	"github.com/jpathpg/jpathpg/internal/table/outline"
)

const (
	// completionPatience bounds the wait for a table that is still being indexed.
	completionPatience = 2 * time.Second
	// guessedTables is how many tables are looked at for a statement that names none yet.
	guessedTables = 8
)

const (
	namePattern     = `(?:"(?:[^"]|"")+"|[\pL\d_]+)`
	relationPattern = `(?:` + namePattern + `\.)?` + namePattern
	beforeRelation  = `(?i)(?:\b(?:from|join|update|into|table|copy|truncate|vacuum)|\\d[+t]?)\s+`
)

var (
	namedRelation = regexp.MustCompile(beforeRelation + `(` + relationPattern + `)`)
	wantsRelation = regexp.MustCompile(beforeRelation + `$`)
	wantsPath     = regexp.MustCompile(`^\s*\\d\+?\s+` + relationPattern + `\s+(\S*)$`)
	lastWord      = regexp.MustCompile(`[\pL\d_.\\]*$`)
	lastJPath     = regexp.MustCompile(`(?:^|[\s(^|&!])(/(?:"[^"]*"?|[^\s()|&"])*)$`)
	// arrows matches the end of doc->'a'->0->>, and arrow each of its steps.
	arrows = regexp.MustCompile(`((?:->\s*(?:'[^']*'|\d+)\s*)*)->>?\s*$`)
	arrow  = regexp.MustCompile(`'[^']*'|\d+`)
)

var keywords = strings.Fields(`select from where group order by having limit offset distinct join left using union with as and or not null
	between like ilike case when then else end desc insert into values update set delete returning create drop table view copy explain analyze begin commit rollback`)

// complete returns what is being typed at the end of head, and the texts that it may become.
func (sh *shell) complete(ctx context.Context, head, tail string) (typed string, choices []string) {
	ctx, cancel := context.WithTimeout(ctx, completionPatience)
	defer cancel()
	before := sh.pending + head
	c := completion{sh, ctx, before + tail}
	switch quote := sqltext.Unclosed(before); {
	case quote == len(before) || 0 <= quote && quote < len(sh.pending):
	case quote >= 0 && before[quote] == '"':
		typed = before[quote+1:]
		choices = filesLike(typed, `"`)
	case quote >= 0 && before[quote] == '\'':
		typed, choices = c.inString(before[:quote], before[quote+1:])
	case strings.HasPrefix(head, `\i `):
		typed = head[len(`\i `):]
		choices = filesLike(typed, "")
	case strings.HasPrefix(head, `\format `):
		typed, choices = lastWord.FindString(head), slices.Clone(formats)
	case wantsPath.MatchString(head):
		typed = wantsPath.FindStringSubmatch(head)[1]
		choices = c.paths(typed)
	default:
		typed, choices = c.word(strings.TrimSuffix(before, lastWord.FindString(head)), lastWord.FindString(head))
	}
	// Names come from data, which must not drive the terminal.
	choices = slices.DeleteFunc(choices, func(choice string) bool {
		return !strings.HasPrefix(choice, typed) || strings.ContainsFunc(choice, unicode.IsControl)
	})
	slices.Sort(choices)
	return typed, slices.Compact(choices)
}

// A completion is one press of Tab. What it cannot find out in time, it does not offer.
type completion struct {
	*shell
	ctx       context.Context
	statement string
}

func (c completion) word(before, typed string) (_ string, choices []string) {
	schema, name, qualified := strings.Cut(typed, ".")
	switch {
	case strings.HasPrefix(typed, `\`):
		return typed, slices.Clone(backslashCommands)
	case wantsRelation.MatchString(before) && qualified:
		return name, c.relations(functions.QuoteLiteral(schema))
	case wantsRelation.MatchString(before):
		choices = append(c.relations("'public'"), "flat.", "tidy.")
		if typed != "" {
			choices = append(choices, c.relations("'pg_catalog'")...)
		}
		return typed, choices
	}
	for _, relation := range c.named() {
		a, _ := c.ask(c.ctx, "select * from %s limit 0", relation)
		for _, f := range a.columns {
			choices = append(choices, functions.QuoteIdent(f.Name))
		}
	}
	if qualified {
		return typed[strings.LastIndex(typed, ".")+1:], choices
	}
	// Columns go before keywords, and those before the many functions.
	starts := func(choice string) bool { return strings.HasPrefix(choice, typed) }
	if sqltext.Blank(before) {
		choices = nil
	}
	for _, keyword := range keywords {
		if typed != strings.ToLower(typed) {
			keyword = strings.ToUpper(keyword)
		}
		if typed != "" || sqltext.Blank(before) {
			choices = append(choices, keyword)
		}
	}
	if typed != "" && !slices.ContainsFunc(choices, starts) {
		for _, f := range functions.All() {
			if len(functions.Named(f.Name)) > 0 {
				choices = append(choices, f.Name+"(")
			}
		}
	}
	return typed, choices
}

func (c completion) relations(schema string) (names []string) {
	a, _ := c.ask(c.ctx, `select quote_ident(relname) from pg_class c join pg_namespace n on n.oid = relnamespace
		where relkind in ('r', 'f', 'v') and (nspname = %s or %[1]s = 'public' and nspname like 'pg_temp%%')`, schema)
	for _, row := range a.rows {
		names = append(names, row[0])
	}
	return names
}

// named returns the relations that the statement names, or if it has not come to them yet, some that it may.
func (c completion) named() (names []string) {
	for _, m := range namedRelation.FindAllStringSubmatch(c.statement, guessedTables) {
		names = append(names, m[1])
	}
	if names == nil {
		names = c.relations("'public'")
	}
	return names[:min(len(names), guessedTables)]
}

func (c completion) walk(visit func(*outline.Node)) {
	for _, relation := range c.named() {
		if root, _ := c.session.Outline(c.ctx, relation); root != nil {
			root.Walk(visit)
		}
	}
}

// inString completes a key after an arrow, or else a JPath.
func (c completion) inString(before, text string) (typed string, choices []string) {
	m := arrows.FindStringSubmatch(before)
	if m == nil {
		if m := lastJPath.FindStringSubmatch(text); m != nil {
			typed = m[1]
		} else if text != "" {
			return "", nil
		}
		for _, path := range c.paths(strings.ReplaceAll(typed, "''", "'")) {
			choices = append(choices, strings.ReplaceAll(path, "'", "''"))
		}
		return typed, choices
	}
	var steps []index.Step
	for _, step := range arrow.FindAllString(m[1], -1) {
		if step[0] == '\'' {
			steps = append(steps, index.Step{Kind: index.Key, Key: step[1 : len(step)-1]})
		} else {
			steps = append(steps, index.Step{Kind: index.AnyPosition})
		}
	}
	c.walk(func(n *outline.Node) {
		if last := len(steps); len(n.Steps) == last+1 && n.Steps[last].Kind == index.Key && slices.Equal(n.Steps[:last], steps) {
			choices = append(choices, strings.ReplaceAll(n.Steps[last].Key, "'", "''")+"'")
		}
	})
	return text, choices
}

// paths returns the paths that go on from a text as far as their next key, which takes them through arrays.
func (c completion) paths(typed string) (choices []string) {
	var above *outline.Node // the last choice, whose own paths follow it
	c.walk(func(n *outline.Node) {
		if above != nil && len(n.Steps) > len(above.Steps) {
			return
		}
		if above = nil; len(n.Steps) > 0 && n.Steps[len(n.Steps)-1].Kind == index.Key && strings.HasPrefix(n.JPath(), typed) && n.JPath() != typed {
			above, choices = n, append(choices, n.JPath())
		}
	})
	return choices
}

// filesLike returns the entries of the directory that a path has got to. That of a file is followed by end.
func filesLike(typed, end string) (choices []string) {
	dir, name := filepath.Split(typed)
	entries, _ := os.ReadDir(filepath.Clean(dir))
	for _, entry := range entries {
		switch {
		case name == "" && strings.HasPrefix(entry.Name(), "."):
		case entry.IsDir():
			choices = append(choices, dir+entry.Name()+"/")
		default:
			choices = append(choices, dir+entry.Name()+end)
		}
	}
	return choices
}
