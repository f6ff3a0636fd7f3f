package main

import (
	"bufio"
	"context"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/sqltext"
)

const shellHelp = `A statement ends with a semicolon. A path or a glob in double quotes is a table:

    select doc->>'status', count(*) from "logs/*.json.gz" group by 1;

\d                 list the tables and views
\d NAME [JPATH]    show one's columns, and the paths of its documents
\d+ NAME [JPATH]   the same, with no path left out
\x [on|off]        put each column on a line of its own, and cut nothing short
\timing [on|off]   show how long each statement takes
\format NAME       print results as table, csv, json or ndjson
\i FILE            run the statements of a file
\q                 leave; Ctrl-D does too

Tab completes tables, columns, functions, files, keys and JPath paths.
Ctrl-C cancels a statement, and Ctrl-R searches the history.
`

var (
	backslashCommands = []string{`\d`, `\d+`, `\x`, `\timing`, `\format`, `\i`, `\q`, `\?`}
	formats           = []string{"table", "csv", "json", "ndjson"}
	// plainCommands are what users of other prompts try first. None starts a statement.
	plainCommands = map[string]string{"help": `\?`, ".help": `\?`, "quit": `\q`, "exit": `\q`, ".quit": `\q`, ".exit": `\q`, ".tables": `\d`}
)

const listRelations = `select c.relname as name,
	case when c.relkind = 'v' then 'view' else t.kind end as kind, t.documents, pg_size_pretty(t.bytes) as size, nullif(t.state, 'ready') as state
	from pg_class c join pg_namespace n on n.oid = c.relnamespace left join jpath_tables t on t.table_name = c.relname and c.relkind <> 'v'
	where c.relkind in ('r', 'f', 'v') and (n.nspname = 'public' or n.nspname like 'pg_temp%') order by 1`

// maxScriptDepth stops a file that includes itself.
const maxScriptDepth = 16

func (sh *shell) runCommand(ctx context.Context, line string) (err error) {
	name, argument := cutWord(strings.TrimSuffix(line, ";"))
	switch name {
	case `\q`, `\quit`:
		return errQuit
	case `\?`, `\h`:
		fmt.Fprint(sh.out, shellHelp)
	case `\d`, `\d+`, `\dt`:
		if argument == "" {
			return sh.run(ctx, listRelations, 1)
		}
		relation, path := cutWord(argument)
		err = sh.describeRelation(ctx, relation, outlineOptions{Path: strings.Trim(path, "'"), All: name == `\d+`})
	case `\x`:
		err = sh.toggle(&sh.Expanded, "Expanded display", argument)
	case `\timing`:
		err = sh.toggle(&sh.timing, "Timing", argument)
	case `\format`:
		if !slices.Contains(formats, argument) {
			return errCommand(`\format takes one of %s`, strings.Join(formats, ", "))
		}
		sh.Format = argument
	case `\i`:
		if sh.depth >= maxScriptDepth {
			return errCommand("files include each other more than %d deep", maxScriptDepth)
		}
		err = sh.runFile(ctx, strings.Trim(argument, `'"`), sh.depth+1)
	default:
		return errCommand("there is no command %s", name).WithHint(`\? lists those that there are.`)
	}
	if err != nil {
		return err
	}
	return sh.out.Flush()
}

func errCommand(format string, args ...any) *pgtypes.Error {
	return pgtypes.Errorf(pgtypes.SyntaxError, format, args...)
}

// cutWord splits a text at its first space outside quotes.
func cutWord(text string) (word, rest string) {
	for i, c := range text {
		if (c == ' ' || c == '\t') && sqltext.Unclosed(text[:i]) < 0 {
			return text[:i], strings.TrimSpace(text[i:])
		}
	}
	return text, ""
}

func (sh *shell) toggle(setting *bool, name, argument string) error {
	switch argument {
	case "":
		*setting = !*setting
	case "on", "off":
		*setting = argument == "on"
	default:
		return errCommand("%q is neither on nor off", argument)
	}
	if sh.remember != nil {
		fmt.Fprintf(sh.out, "%s is %s.\n", name, map[bool]string{true: "on", false: "off"}[*setting])
	}
	return nil
}

// runFile runs a script up to its first error.
func (c *localClient) runFile(ctx context.Context, path string, depth int) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	return (&shell{localClient: c, readLine: linesOf(bufio.NewReader(f)), depth: depth}).loop(ctx)
}
