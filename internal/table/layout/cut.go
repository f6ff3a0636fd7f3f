package layout

import (
	"bytes"
	"encoding/json"

	"github.com/jpathpg/jpathpg/internal/jsontree"
)

// window is how much text near a cut is looked at closely. It bounds the comments that are sure not to be cut.
const window = 256 << 10

// probe finds where the piece may end, and where its container does. Either is 0 if there is no such place.
// A long text that is plain JSON around its cut is not scanned, unless the probe must be thorough.
func (p *Piece) probe(thorough bool) *reading {
	r, sure := p.newReading(nil, nil), false
	switch {
	case len(p.Text) <= p.window || thorough || p.At.Layout == Members:
	case p.At.Layout == Array:
		sure = r.cutElements()
	default:
		sure = r.cutLines() || r.cutConcatenated()
	}
	if !sure {
		r = p.newReading(nil, nil)
		r.read()
	}
	return r
}

// cutLines cuts between two of the last lines, if they show that a document ends there.
//
// Of two adjacent tokens in a container, either the first ends open or the second continues. So a
// newline between a value and the start of another lies between documents.
func (r *reading) cutLines() bool {
	text := r.text
	indent := column(text, skipGap(text, 0))
	end := bytes.LastIndexByte(text, '\n')
	for limit := max(end-r.window, 0); end > limit; {
		next, before := jsontree.SkipSpace(text, end), bytes.TrimRight(text[:end], space)
		start := bytes.LastIndexByte(before, '\n')
		if next < len(text) && column(text, next) <= indent && startsValue(text[next]) && r.endsValue(before[start+1:], text[next]) {
			r.cut = end + 1
			return !endsInComment(text[max(0, end-r.window):end])
		}
		end = start
	}
	return false
}

func startsValue(c byte) bool {
	return opens(c) || isDigit(c) || bytes.IndexByte([]byte(`"-tfn`), c) >= 0
}

// endsValue reports whether a line is a value, or the last line of one, given the byte that follows it.
func (r *reading) endsValue(line []byte, next byte) bool {
	line = line[skipGap(line, 0):]
	if len(line) <= r.window {
		return json.Valid(line) || opens(next) && (string(line) == "}" || string(line) == "]")
	}
	var finder jsontree.Finder
	n, found := finder.Find(line)
	return found && n == len(line)
}

// endsInComment reports whether text may end within a comment. A line that is valid JSON opens none.
func endsInComment(text []byte) bool {
	var opened []int // since the last was closed
	for i := 0; ; i++ {
		n := bytes.IndexByte(text[i:], '*') // which is rare, as slashes are not
		if i += n; n < 0 {
			break
		}
		if i+1 < len(text) && text[i+1] == '/' {
			opened = opened[:0]
		} else if i > 0 && text[i-1] == '/' {
			opened = append(opened, i)
		}
	}
	end := 0
	for _, i := range opened {
		if i < end {
			continue
		}
		if end = lineEnd(text, i); !json.Valid(text[i-column(text, i) : end]) {
			return true
		}
	}
	return false
}

// cutConcatenated follows the brackets, where lines are no guide.
func (r *reading) cutConcatenated() bool {
	last := -1
	for i := skipGap(r.text, 0); i < len(r.text) && opens(r.text[i]); {
		var finder jsontree.Finder
		n, found := finder.Find(r.text[i:])
		if isNumberTag(r.text[i : i+n]) {
			break
		}
		next := skipGap(r.text, i+n)
		if r.cut = i; !found || next == len(r.text) {
			if last < 0 {
				r.cut = 0
			}
			return r.isPlain(last) && r.isPlain(i)
		}
		last, i = i, next
	}
	return false
}

// cutElements follows the brackets of an array's elements.
func (r *reading) cutElements() bool {
	text, last := r.text, -1
	for i := r.firstChild(); ; {
		var finder jsontree.Finder
		i = jsontree.SkipSpace(text, i)
		n, _ := finder.Find(text[i:])
		switch end := jsontree.SkipSpace(text, i+n); {
		case i < len(text) && !startsValue(text[i]) && text[i] != 'N', end < len(text) && text[end] != ',' && text[end] != ']':
			return false
		case end == len(text):
			return r.isPlain(last) && r.isPlain(i)
		case text[end] == ']':
			r.closed = end + 1
			return r.isPlain(last) && r.isPlain(i)
		default:
			last, i, r.cut = i, end+1, end+1
		}
	}
}

// isPlain reports whether the value at i, if that is not negative, starts without a fault or a comment, which would mislead a count of brackets.
func (r *reading) isPlain(i int) bool {
	if i < 0 {
		return true
	}
	s := scanner{text: r.text[:min(len(r.text), i+r.window)]}
	end, how := s.scan(i, true)
	for _, e := range s.edits {
		if e.liberty == comment || e.with == controlEscapes['\n'] {
			return false
		}
	}
	return how == unfinished && s.unclosed == 0 || how == whole && !s.has(end, '/')
}
