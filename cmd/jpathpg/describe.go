package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/outline"
)

type describeCommand struct {
	Files   []string       `arg:"" name:"file" help:"${files} A - is standard input."`
	Options outlineOptions `embed:""`
	DB      dbFlags        `embed:""`
}

// outlineOptions say which paths are drawn.
type outlineOptions struct {
	Path string `env:"-" placeholder:"JPATH" help:"Draw only this path and those below it."`
	All  bool   `env:"-" short:"a" help:"Leave no path out, however many there are."`
}

func (c *describeCommand) Run(ctx context.Context, console *console) error {
	return c.DB.withClient(ctx, console, os.Stdin, c.Files, func(client *localClient) error {
		var failure error
		drawn := 0
		for _, t := range client.db.Tables() {
			if !t.Served {
				continue
			}
			if drawn++; drawn > 1 {
				fmt.Fprintln(client.out)
			}
			name := functions.QuoteIdent(t.Name)
			query, err := client.describeDocuments(ctx, name, "doc", c.Options, "--path %s shows one part, and --all everything.")
			if query != "" {
				fmt.Fprintf(client.out, "\nA first query:\n\n    jpathpg query %s \\\n      %s\n", shellQuote(query), strings.Join(c.arguments(), " "))
			}
			if err := client.out.Flush(); err != nil {
				return err
			}
			if err == nil { // for the warnings of any query on the table, as of documents that are left out
				err = client.session.Query(ctx, "select count(*) from "+name, &answer{})
			}
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			if err != nil { // which does not hide the other tables
				if failure != nil {
					fmt.Fprint(console, describe(failure))
				}
				failure = err
			}
		}
		if drawn == 0 {
			return fmt.Errorf("there are no JSON files in %s", strings.Join(c.Files, ", "))
		}
		client.advise()
		return failure
	})
}

// arguments returns those of this run that another command needs for the same tables.
func (c *describeCommand) arguments() (args []string) {
	given := os.Args[1:]
	command := slices.Index(given, "describe")
	for i := 0; i < len(given); i++ {
		switch arg := given[i]; {
		case arg == "--path":
			i++
		case i != command && arg != "--all" && arg != "-a" && !strings.HasPrefix(arg, "--path="):
			args = append(args, shellQuote(arg))
		}
	}
	return args
}

var plainArgument = regexp.MustCompile(`^[\pL\d_./:=,@+-]+$`)

// shellQuote returns a text as one word of a POSIX shell.
func shellQuote(text string) string {
	switch {
	case plainArgument.MatchString(text):
		return text
	case strings.Contains(text, "'") && !strings.ContainsAny(text, "$`\\!"):
		return `"` + strings.ReplaceAll(text, `"`, `\"`) + `"`
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

// describeRelation is \d.
func (c *localClient) describeRelation(ctx context.Context, name string, options outlineOptions) error {
	var a *answer
	err := c.busy(ctx, func(ctx context.Context) (err error) {
		a, err = c.ask(ctx, "select * from %s limit 0", name)
		return err
	})
	if err != nil {
		return withPathHint(err)
	}
	document := ""
	for _, f := range a.columns {
		if f.Type == pgtypes.JSONB && (document == "" || f.Name == "doc") {
			document = functions.QuoteIdent(f.Name)
		}
	}
	text := pgtypes.Field{Type: pgtypes.Text}
	heading := []pgtypes.Field{text, text}
	heading[0].Name, heading[1].Name = "column", "type"
	columns := &tablePrinter{out: c.out, columns: heading, width: terminalWidth(os.Stdout)}
	for _, f := range a.columns {
		columns.held = append(columns.held, []string{printable(f.Name), f.Type.String()})
	}
	if err := columns.printHeld(); err != nil || document == "" {
		return err
	}
	fmt.Fprintln(c.out)
	query, err := c.describeDocuments(ctx, name, document, options, `\d `+strings.ReplaceAll(name, "%", "%%")+` %s shows one part, and \d+ everything.`)
	if query != "" {
		fmt.Fprintf(c.out, "\nA first query:\n\n    %s;\n", query)
	}
	c.out.Flush()
	c.advise()
	return err
}

// describeDocuments draws the paths of a table, if the relation is one, and returns a query to try. The
// format says how to see what was left out, given a path.
func (c *localClient) describeDocuments(ctx context.Context, name, document string, options outlineOptions, moreFormat string) (query string, err error) {
	var root, top *outline.Node
	err = c.busy(ctx, func(ctx context.Context) error {
		if root, err = c.session.Outline(ctx, name); root == nil || err != nil {
			return err
		}
		root.Walk(func(n *outline.Node) {
			if options.Path == "" && n == root || options.Path != "" && top == nil && strings.TrimRight(n.JPath(), "/") == strings.TrimRight(options.Path, "/") {
				top = n
			}
		})
		if top == nil {
			return pgtypes.Errorf(pgtypes.UndefinedObject, "%s has no path %s", name, options.Path).WithHint("A path reads /key/key, with an empty step for an array's elements: /items//name.")
		}
		query = c.firstQuery(ctx, name, document, top)
		return nil
	})
	if root == nil || err != nil {
		return "", err
	}
	tree := newPathTree(top)
	fmt.Fprintf(c.out, "%s: %s, %s\n", printable(name), counted(root.Documents, "document"), counted(int64(tree.size), "path"))
	if root.Documents == 0 {
		return "", nil
	}
	fmt.Fprintln(c.out)
	if fullest := tree.draw(c.out, root.Documents, terminalWidth(os.Stdout), options.All); fullest != nil {
		fmt.Fprintf(c.out, "\n(+N) counts the paths that are folded away.\n"+moreFormat+"\n", printable(shellQuote(fullest.JPath())))
	}
	return query, nil
}

const (
	// The first query groups by one of the triedPaths fullest strings, chosen by its values in sampledDocuments.
	triedPaths, sampledDocuments = 16, 1000
	// idealGroups is the number of values of a path that makes the most telling first query.
	idealGroups = 8
)

// firstQuery returns a query that tells something about the documents: their count for each value of a path that has few.
func (c *localClient) firstQuery(ctx context.Context, name, document string, top *outline.Node) string {
	var candidates []*outline.Node
	top.Walk(func(n *outline.Node) {
		plain := !slices.ContainsFunc(n.Steps, func(s index.Step) bool {
			return s.Kind != index.Key || printable(s.Key) != s.Key || strings.Contains(s.Key, "\n")
		})
		if types := n.TypeNames(); plain && len(n.Steps) > 0 && slices.Contains(types, "string") && !slices.Contains(types, "object") && !slices.Contains(types, "array") {
			candidates = append(candidates, n)
		}
	})
	slices.SortStableFunc(candidates, fuller)
	var values, counts []string
	for _, n := range candidates[:min(len(candidates), triedPaths)] {
		value := document
		for i, step := range n.Steps {
			value += map[bool]string{false: "->", true: "->>"}[i == len(n.Steps)-1] + functions.QuoteLiteral(step.Key)
		}
		values, counts = append(values, value), append(counts, fmt.Sprintf("count(%s), count(distinct %[1]s)", value))
	}
	best, least := fmt.Sprintf("select jsonb_pretty(%s) from %s limit 1", document, name), 0.0
	a, err := c.ask(ctx, "select %s from (select %s from %s where jpath_match(%[2]s, %[4]s) limit %d) sample",
		strings.Join(counts, ", "), document, name, functions.QuoteLiteral(top.JPath()), sampledDocuments)
	for i := 0; i < len(values) && err == nil; i++ {
		found, _ := strconv.ParseFloat(a.rows[0][2*i], 64)
		groups, _ := strconv.ParseFloat(a.rows[0][2*i+1], 64)
		// A path is worse for too many or too few values, for values that seldom repeat, and for each step and each document without it.
		n := candidates[i]
		cost := max(groups/idealGroups, idealGroups/groups) / (1 - groups/found) * float64(len(n.Steps)-len(top.Steps)+1) * float64(top.Documents) / float64(n.Documents)
		if groups >= 2 && groups < found && (least == 0 || cost < least) {
			label := functions.QuoteIdent(cmp.Or(n.Steps[len(n.Steps)-1].Key, "value"))
			best, least = fmt.Sprintf("select %s as %s, count(*)\n      from %s group by 1 order by 2 desc limit 10", values[i], label, name), cost
		}
	}
	return best
}
