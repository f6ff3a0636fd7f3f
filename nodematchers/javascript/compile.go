package javascript

import (
	"errors"
	"fmt"
	"strings"

	"github.com/dop251/goja"
	"github.com/dop251/goja/ast"
	"github.com/dop251/goja/parser"
)

var (
	errNoFunction = errors.New("the source must be a function, such as function(label) { return label > 1 }")
	// Such results are objects, and so would accept every label.
	errSuspends = errors.New("an async function or a generator gives no verdict; write a plain function")
	errNotABody = errors.New("the body must be a function's statements, such as return label > 1, and not a whole function")
)

// compile returns a program whose value is a factory: a function that makes the
// matcher anew, with no trace of earlier calls. The matcher is stateless if it
// is a function and nothing more, so that it can be made once and frozen.
func compile(c code) (factory *goja.Program, stateless bool, err error) {
	program, body, err := parse(c)
	if err != nil {
		return nil, false, err
	}
	var alone bool
	if len(body.List) == 1 {
		_, alone = body.List[0].(*ast.ExpressionStatement)
	}
	matcher := findMatcher(body.List, c.Name)
	switch f := matcher.(type) {
	case nil:
		return nil, false, errNoFunction
	case *ast.FunctionLiteral:
		if f.Async || f.Generator {
			return nil, false, errSuspends
		}
		if c.Header > 0 && isFunction(f.Body) {
			return nil, false, errNotABody
		}
		returnLast(f.Body)
		// Freezing would break a function that keeps notes in its own properties, even within one call.
		stateless = alone && (f.Name == nil || !strings.Contains(c.Source, f.Name.Name.String()+"."))
	case *ast.ArrowFunctionLiteral:
		if f.Async {
			return nil, false, errSuspends
		}
		if block, ok := f.Body.(*ast.BlockStatement); ok {
			returnLast(block)
		}
		stateless = alone
	}
	if name := declaredName(body.List, matcher); name != nil {
		body.List = append(body.List, &ast.ExpressionStatement{Expression: name})
	}
	returnLast(body)
	if factory, err = goja.CompileAST(program, false); err != nil {
		return nil, false, locate(c, err)
	}
	return factory, stateless, nil
}

// parse reads the source, as an expression or else as statements, into the body of the
// factory. That is an arrow function, which has no arguments object to keep state in.
func parse(c code) (*ast.Program, *ast.BlockStatement, error) {
	// Without the option, a comment in the source could make the parser read a file.
	wrapped := func(open, source, end string) (*ast.Program, error) {
		return goja.Parse("", open+"\n"+source+"\n"+end, parser.WithDisableSourceMaps)
	}
	program, err := wrapped("(()=>{(", strings.TrimRight(c.Source, "; \t\r\n"), ")})")
	if err != nil {
		var second error
		if program, second = wrapped("(()=>{ ", c.Source, " })"); second != nil {
			// The reading that got further is the one that the user meant.
			var a, b *goja.CompilerSyntaxError
			if errors.As(err, &a) && errors.As(second, &b) && b.Offset > a.Offset {
				err = second
			}
			return nil, nil, locate(c, err)
		}
	}
	// Unbalanced brackets in the source could have ended the wrapper early.
	if statement, ok := program.Body[0].(*ast.ExpressionStatement); ok && len(program.Body) == 1 {
		if wrapper, ok := statement.Expression.(*ast.ArrowFunctionLiteral); ok {
			return program, wrapper.Body.(*ast.BlockStatement), nil
		}
	}
	return nil, nil, errNoFunction
}

// locate gives a syntax error its line and column in the user's text.
func locate(c code, err error) error {
	var syntax *goja.CompilerSyntaxError
	if !errors.As(err, &syntax) || syntax.File == nil {
		return err
	}
	lines := strings.Split(c.Source, "\n")
	lines = lines[c.Header : len(lines)-c.Header]
	at, message := syntax.File.Position(syntax.Offset), syntax.Message
	if at.Line -= 1 + c.Header; at.Line > len(lines) {
		at.Line, at.Column, message = len(lines), len(lines[len(lines)-1])+1, "Unexpected end of input"
	}
	return fmt.Errorf("syntax error at line %d, column %d: %s", max(at.Line, 1), at.Column, message)
}

// findMatcher returns the function that is declared with the name, or else the last statement's.
func findMatcher(statements []ast.Statement, name string) (matcher ast.Expression) {
	for _, statement := range statements {
		switch s := statement.(type) {
		case *ast.FunctionDeclaration:
			if matcher = s.Function; s.Function.Name != nil && s.Function.Name.Name.String() == name {
				return matcher
			}
		case *ast.ExpressionStatement:
			matcher = s.Expression
		case *ast.LexicalDeclaration:
			if declared, ok := s.List[0].Target.(*ast.Identifier); ok && declared.Name.String() == name {
				return s.List[0].Initializer
			}
		}
	}
	return matcher
}

// declaredName returns the name under which the statements declare the function, or nil.
func declaredName(statements []ast.Statement, function ast.Expression) *ast.Identifier {
	for _, statement := range statements {
		if s, ok := statement.(*ast.FunctionDeclaration); ok && s.Function == function {
			return s.Function.Name
		}
		if s, ok := statement.(*ast.LexicalDeclaration); ok && s.List[0].Initializer == function {
			name, _ := s.List[0].Target.(*ast.Identifier)
			return name
		}
	}
	return nil
}

// isFunction reports whether a body only declares functions, or ends in one, which it would never call.
func isFunction(body *ast.BlockStatement) bool {
	onlyDeclares, endsInOne := len(body.List) > 0, false
	for _, statement := range body.List {
		switch s := statement.(type) {
		case *ast.FunctionDeclaration, *ast.EmptyStatement:
		case *ast.ExpressionStatement:
			_, isArrow := s.Expression.(*ast.ArrowFunctionLiteral)
			_, isPlain := s.Expression.(*ast.FunctionLiteral)
			onlyDeclares, endsInOne = false, isArrow || isPlain
		default:
			onlyDeclares, endsInOne = false, false
		}
	}
	return onlyDeclares || endsInOne
}

// returnLast makes a body that ends in an expression statement return its value, as in the paper.
func returnLast(body *ast.BlockStatement) {
	for i := len(body.List) - 1; i >= 0; i-- {
		switch s := body.List[i].(type) {
		case *ast.EmptyStatement:
			continue
		case *ast.ExpressionStatement:
			body.List[i] = &ast.ReturnStatement{Return: s.Idx0(), Argument: s.Expression}
		}
		return
	}
}
