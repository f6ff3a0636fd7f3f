package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/table/outline"
)

const (
	// A tree of more than wholeLines paths is folded to foldedLines, and then shows at most foldedKeys keys of an object.
	wholeLines, foldedLines, foldedKeys = 100, 60, 40
	// The cells of a bar, the least of an example, and the width of a tree that is not on a terminal.
	shareCells, exampleCells, pipedWidth = 8, 16, 100
)

// A pathTree is a path with those below it, as describe draws them.
type pathTree struct {
	*outline.Node
	children []*pathTree
	size     int         // the paths below it
	shown    []*pathTree // of children
}

func newPathTree(top *outline.Node) *pathTree {
	var stack []*pathTree // the path to the last node
	top.Walk(func(n *outline.Node) {
		depth, t := len(n.Steps)-len(top.Steps), &pathTree{Node: n}
		if depth > len(stack) || depth > 0 && n.Documents == 0 {
			return
		}
		for _, above := range stack[:depth] {
			above.size++
		}
		if stack = append(stack[:depth], t); depth > 0 {
			stack[depth-1].children = append(stack[depth-1].children, t)
		}
	})
	return stack[0]
}

// fuller orders paths by how many documents have them, and then by depth.
func fuller(a, b *outline.Node) int {
	return cmp.Or(cmp.Compare(b.Documents, a.Documents), cmp.Compare(len(a.Steps), len(b.Steps)))
}

func fullerTree(a, b *pathTree) int { return fuller(a.Node, b.Node) }

// unfold chooses the paths to show. It opens the fullest first, each with up to so many keys, while lines are left.
// It returns the path with the most that stay hidden, or nil.
func (t *pathTree) unfold(lines, keys int) (largest *pathTree) {
	for queue := []*pathTree{t}; len(queue) > 0; {
		next := slices.MinFunc(queue, fullerTree)
		queue = slices.DeleteFunc(queue, func(other *pathTree) bool { return other == next })
		if n := min(len(next.children), keys); n <= lines {
			chosen := slices.SortedStableFunc(slices.Values(next.children), fullerTree)[:n]
			next.shown = slices.DeleteFunc(slices.Clone(next.children), func(c *pathTree) bool { return !slices.Contains(chosen, c) })
			lines, queue = lines-n, append(queue, next.shown...)
		}
		if next.hidden() > 0 && (largest == nil || largest == t || next.hidden() > largest.hidden()) {
			largest = next
		}
	}
	return largest
}

func (t *pathTree) showAll() {
	t.shown = t.children
	for _, c := range t.children {
		c.showAll()
	}
}

// hidden counts the paths that are folded into this one.
func (t *pathTree) hidden() int {
	n := t.size
	for _, c := range t.shown {
		n -= 1 + c.size
	}
	return n
}

func (t *pathTree) label() string {
	if len(t.Steps) == 0 {
		return "doc"
	}
	switch step := t.Steps[len(t.Steps)-1]; {
	case step.Kind == index.AnyPosition:
		return "[ ]"
	case step.Kind == index.AnyKey:
		return "(any key)"
	case step.Key == "" || strings.ContainsAny(step.Key, " \n[(") || printable(step.Key) != step.Key:
		return strconv.Quote(step.Key)
	default:
		return step.Key
	}
}

// A treeLine is a path with its branches, its name, and its note of what is folded.
type treeLine struct {
	*pathTree
	branches, name, folded string
}

func (t *pathTree) lines(branch, indent string) []treeLine {
	line := treeLine{t, branch, t.label(), ""}
	if n := t.hidden(); n > 0 {
		line.folded = fmt.Sprintf(" (+%d)", n)
	}
	lines := []treeLine{line}
	for i, c := range t.shown {
		if i < len(t.shown)-1 {
			lines = append(lines, c.lines(indent+"├ ", indent+"│ ")...)
		} else {
			lines = append(lines, c.lines(indent+"└ ", indent+"  ")...)
		}
	}
	return lines
}

// draw writes the tree within a width, which is 0 off a terminal. It returns the path that hides the most, or nil.
func (t *pathTree) draw(out io.Writer, documents int64, width int, all bool) (largest *outline.Node) {
	if all || t.size <= wholeLines {
		t.showAll()
	} else if folded := t.unfold(foldedLines, foldedKeys); folded != nil {
		largest = folded.Node
	}
	lines := t.lines("", "")
	if len(t.Steps) > 0 {
		lines[0].name = printable(t.JPath())
	}
	pathCells, typeCells := len("path"), len("types")
	for _, l := range lines {
		pathCells, typeCells = max(pathCells, displayWidth(l.branches+l.name+l.folded)), max(typeCells, len(l.types()))
	}
	const between = 2 + 2 + shareCells + len(" 100%") + 2
	if width > 0 { // the example gives way first, then the types, and then the names
		typeCells = min(typeCells, max(len("string|null"), width-pathCells-between-exampleCells))
		pathCells = min(pathCells, max(width-typeCells-between-exampleCells/2, exampleCells))
	}
	row := func(path, types, share, example string) {
		line := padded(path, pathCells) + "  " + padded(cut(types, typeCells), typeCells) + "  " + padded(share, shareCells+len(" 100%")) + "  "
		line += cut(example, max(cmp.Or(width, pipedWidth)-displayWidth(line), exampleCells/2))
		fmt.Fprintln(out, strings.TrimRight(cut(strings.TrimRight(line, " "), cmp.Or(width, len(line))), " "))
	}
	row("path", "types", "documents", "example")
	for _, l := range lines {
		path := cut(l.branches+l.name, pathCells-len(l.folded)) + l.folded
		row(path, l.types(), shareBar(l.Documents, documents), printable(l.Example))
	}
	return largest
}

func (t *pathTree) types() string { return strings.Join(t.TypeNames(), "|") }

// shareBar draws a share with its percentage. Neither is empty for some, nor full for less than all.
func shareBar(some, all int64) string {
	eighths, percent := int(max(some*8*shareCells/all, 1)), fmt.Sprintf("%d%%", some*100/all)
	if some*100 < all {
		percent = "<1%"
	}
	bar := strings.Repeat("█", eighths/8)
	if eighths%8 > 0 {
		bar += string([]rune("▏▎▍▌▋▊▉")[eighths%8-1])
	}
	return fmt.Sprintf("%s %4s", padded(bar, shareCells), percent)
}
