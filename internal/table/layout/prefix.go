package layout

import (
	"bytes"
	"regexp"
	"slices"
	"unicode/utf8"

	"github.com/jpathpg/jpathpg/internal/jsontree"
)

// maxPrefix is the longest text before a line's JSON. Syslog's header with structured data fits.
const maxPrefix = 4 << 10

// skipPrefix returns where the JSON starts on the line from start to end, which is at start unless other text stands before it.
func (r *reading) skipPrefix(start, end int) int {
	text := r.text
	if text[start] == '{' {
		return start
	}
	if first, how := r.scan(start, false); how == whole {
		next, more := r.nextOnLine(first)
		if !more || text[start] == '[' && !isNumberTag(text[start:first]) {
			return start
		}
		// Behind a number and a tab, as databases export an id and a document, any value may stand.
		if isDigit(text[start]) && text[first] == '\t' && next == first+1 && !opens(text[next]) {
			if last, how := r.scan(next, false); how == whole && last <= end && len(jsontree.Trim(text[last:end])) == 0 {
				return next
			}
		}
	}
	for i, limit := start+1, min(end, start+maxPrefix); i < limit; i++ {
		if text[i] != '{' && text[i] != '[' {
			continue
		}
		prefix, inner := text[start:i], jsontree.SkipSpace(text, i+1)
		switch {
		case text[i] == '[' && text[start] == '[' && isNumberTag(jsontree.Trim(prefix)):
			continue
		case inner >= end, text[i] == '{' && text[inner] == '"', text[i] == '[' && text[inner] == '{':
		case text[i] == '{' && text[inner] != '}' && !isField(prefix), text[i] == '[' && !isField(prefix):
			continue // brackets are common in prose
		default:
			if last, how := r.scan(i, false); how == broken {
				continue
			} else if _, more := r.nextOnLine(last); more && skipStatementEnd(text, last) == last {
				continue
			}
		}
		if isPrefix(prefix) && !r.isRun(start, i) {
			return i
		}
		break
	}
	return start
}

// isRun reports whether the line at start, which has a container at i, is just values one after another.
// Numbers before its last document are a prefix all the same, and so is one other value that is set off from it.
func (r *reading) isRun(start, i int) bool {
	text, values, numbers, glued := r.text, 0, true, false
	for at := start; at < i; values++ {
		end, how := r.scan(at, false)
		if how != whole || end > i {
			return false
		}
		numbers, glued = numbers && (isDigit(text[at]) || isNumberTag(text[at:end])), end == i && !isDigit(text[at])
		at = skipGap(text, end)
	}
	var finder jsontree.Finder
	n, found := finder.Find(text[i:min(len(text), i+nearby)])
	next, more := r.nextOnLine(i + n)
	if !found || !more || text[next] == '{' {
		return glued || values > 1 && !numbers
	}
	for more {
		end, how := r.scan(next, false)
		if how != whole {
			return how == unfinished
		}
		next, more = r.nextOnLine(end)
	}
	return true
}

// isPrefix reports whether text can stand before JSON, and is neither binary nor the remains of another document.
func isPrefix(text []byte) bool {
	const colour = "\x1b["
	count := func(s string) int { return bytes.Count(text, []byte(s)) }
	unclosed := count("[") - count(colour) - count("]")
	if !utf8.Valid(text) || bytes.ContainsFunc(text, func(r rune) bool { return r < ' ' && r != '\t' && r != rune(colour[0]) }) ||
		text[0] == ',' || count(`"}`) > 0 || count("{") != count("}") || unclosed > 0 {
		return false
	}
	// Headers have stray signs too, as glog's "main.go:12]". But they end in a blank, and not as JSON does before a value.
	header := bytes.TrimRight(text, space+byteOrderMark)
	return unclosed == 0 && count(`":`) == 0 && count(`"`)%2 == 0 ||
		len(header) < len(text) && text[0] != '"' && !bytes.HasSuffix(header, []byte(`":`)) && !bytes.HasSuffix(header, []byte(","))
}

// fieldEnd matches text that is set off from what follows: a number, a tab, the bar of docker compose, an ISO time, or CRI's header.
var fieldEnd = regexp.MustCompile(`^[-0-9.]+\s*$|\t *$|\| +$|^[-0-9]+T[-+0-9:.Z]+ +(std(out|err) F +)?$`)

// isField reports whether all that follows text on its line is one value, and not a part of a sentence.
func isField(text []byte) bool { return fieldEnd.Match(text) || skipAssignment(text, 0) == len(text) }

// isNumberTag reports whether text is a number in brackets, which before an object tells a process or a time.
func isNumberTag(text []byte) bool {
	return len(text) > 2 && len(text) < 32 && text[0] == '[' && string(bytes.TrimLeft(text[1:], "0123456789. ")) == "]"
}

// statementStart matches the JavaScript before exported data: an assignment, a default export, or JSONP's call.
var statementStart = regexp.MustCompile(`^(?:export\s+default|(?:(?:export|var|let|const)\s+)*[\pL_$][\pL\d_$.]*(?:\[[^\]\n]*\][\pL\d_$.]*)*(?:\s*=|\())\s*`)

// skipAssignment returns the end of the statementStart at i, or i.
func skipAssignment(text []byte, i int) int {
	const longest = 256
	if i == len(text) || opens(text[i]) || isDigit(text[i]) {
		return i
	}
	return i + len(statementStart.Find(text[i:min(len(text), i+longest)]))
}

// skipStatementEnd returns the end of the ) and ; at i, or i.
func skipStatementEnd(text []byte, i int) int {
	return len(text) - len(bytes.TrimPrefix(bytes.TrimPrefix(text[i:], []byte(")")), []byte(";")))
}

// A criLine is a line of a container's log, as Kubernetes keeps it: a time, a stream, P or F, and the content.
// A long line is split into partial ones and a final one, between which the other stream may write.
type criLine struct {
	header, stream, content []byte
	partial                 bool
}

func parseCRI(line []byte) (l criLine, ok bool) {
	if len(line) == 0 || !isDigit(line[0]) {
		return l, false
	}
	line = bytes.TrimSuffix(line, []byte{'\r'})
	rest, ok := bytes.CutPrefix(bytes.TrimLeft(line, "0123456789-+:.TZ"), []byte(" "))
	var tag []byte
	l.stream, rest, _ = bytes.Cut(rest, []byte(" "))
	tag, l.content, _ = bytes.Cut(rest, []byte(" "))
	l.header, l.partial = line[:len(line)-len(rest)], string(tag) == "P"
	return l, ok && (string(l.stream) == "stdout" || string(l.stream) == "stderr") && (l.partial || string(tag) == "F")
}

// maxInterleaved is how many lines of the other stream may come between two parts of a line.
const maxInterleaved = 100

// joinParts reads the CRI line at i, and its later parts, as one. The results are readValue's.
func (r *reading) joinParts(i int, first criLine) (next int, waits bool) {
	text, end := r.text, r.eol
	line := slices.Concat(first.header, []byte("F "), first.content)
	var parts []int
	for more, others := first.partial, 0; more; {
		start := min(end+1, len(text))
		end = lineEnd(text, start)
		part, ok := parseCRI(text[start:end])
		switch {
		case end == len(text) && (r.probing() || r.Last && r.Growing) && (!ok || part.partial || !bytes.Equal(part.stream, first.stream)):
			return i, true
		case !ok || others == maxInterleaved:
			r.fail(i, "CRI has split the line, and its last part is missing", "")
			r.hide(parts, start)
			return r.eol, false
		case bytes.Equal(part.stream, first.stream):
			line, parts, more, others = append(line, part.content...), append(parts, start), part.partial, 0
		default:
			others++
		}
	}
	joined := Piece{Text: line, At: r.position(i), Last: true, Growing: end == len(text) && r.Last && r.Growing}
	if joined.At.Prefixed = true; end == len(text) && (r.probing() || r.Growing && !first.partial) {
		return i, true
	}
	if !r.probing() && len(jsontree.Trim(line)) > len(first.header)+1 {
		var last End
		if last, r.err = joined.Read(r.tree, relocated{r.handler, joined.At}); last.Waiting {
			return i, true
		}
		r.liberties.Add(last.Liberties)
		r.note(splitLine, i)
	}
	r.hide(parts, end)
	r.settled, r.prefixed, r.mayPart = end < len(text), true, false
	return r.eol, false
}

// hide has the lines at those offsets passed over, which lie before end.
func (r *reading) hide(lines []int, end int) {
	if r.joined == nil {
		r.joined = map[int]bool{}
	}
	for _, start := range lines {
		r.joined[start], r.joinedEnd = true, max(r.joinedEnd, end)
	}
}

// relocated is the Handler for text that was put together. All that it holds starts where that does.
type relocated struct {
	Handler
	at Position
}

func (h relocated) Document(origin Origin, tree *jsontree.Tree) error {
	origin.Position = h.at
	return h.Handler.Document(origin, tree)
}
