package sqltext

import (
	"errors"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"
	"github.com/pganalyze/pg_query_go/v6/parser"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// The parser is that of PostgreSQL 17, which reserves one word and knows one escape that 15 does not.
const (
	laterKeyword = "system_user"
	// standIn is a plain name of the same length. A text that has it already keeps the keyword.
	standIn = "sys$tem$usr"
)

// parse15 is the parser without those two.
func parse15(text string) (*pg.ParseResult, error) {
	respelled, renamed := respell(text)
	tree, err := pg.Parse(respelled)
	if syntax, ok := errors.AsType[*parser.Error](err); ok && renamed {
		syntax.Message = strings.ReplaceAll(syntax.Message, standIn, laterKeyword)
	} else if err == nil && renamed {
		restoreNames(tree.ProtoReflect())
	}
	return tree, err
}

// respell returns a text that the parser reads as PostgreSQL 15 reads the given one, with every token
// in its place. It reports whether a standIn is among them.
func respell(text string) (_ string, renamed bool) {
	var out []byte
	lex := lexer{text: text}
	replace := func(with string) {
		if out == nil {
			out = []byte(text)
		}
		copy(out[lex.start:lex.end], with+strings.Repeat(" ", lex.end-lex.start-len(with)))
	}
	for kind := lex.next(); kind != endOfText; kind = lex.next() {
		switch token := lex.token(); {
		case kind == word && len(token) == len(laterKeyword) && Fold(token) == laterKeyword && !strings.Contains(text, standIn):
			replace(standIn)
			renamed = true
		case kind == operand && token[0]|0x20 == 'e' && strings.Contains(token, `\v`):
			replace(plainV.Replace(token))
		}
	}
	if out == nil {
		return text, false
	}
	return string(out), renamed
}

var plainV = strings.NewReplacer(`\\`, `\\`, `\v`, "v")

// restoreNames puts the word back wherever a tree has its standIn.
func restoreNames(m protoreflect.Message) {
	m.Range(func(field protoreflect.FieldDescriptor, v protoreflect.Value) bool {
		if field.Kind() == protoreflect.StringKind && !field.IsList() && v.String() == standIn {
			m.Set(field, protoreflect.ValueOfString(laterKeyword))
		}
		return true
	})
	children(m, restoreNames)
}
