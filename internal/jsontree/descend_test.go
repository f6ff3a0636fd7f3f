package jsontree

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestDescend(t *testing.T) {
	for _, c := range []struct {
		text, value string
		followed    int
	}{
		{`{"a":{"b":[1, 2]}}`, `[1, 2]`, 2},
		{` { "x" : {"b":0} , "\u0061" : { "b" : "}" } , "y" : 1 } `, `"}"`, 2},
		{`{"a":{"b":1,"b":2},"c":{"b":3}}`, `2`, 2},
		{`{"a":{"b":1},"a":{ }}`, ``, 0},
		{`{"a":{ },"a":{"b":1}}`, `1`, 2},
		{`{"a":{"b":1},"a":[{"b":2}]}`, `[{"b":2}]`, 1},
		{`{"b":{"a":1}}`, ``, 0},
		{`7`, `7`, 0},
	} {
		value, followed := Descend([]byte(c.text), []string{"a", "b"})
		if assert.Equal(t, c.value, string(value), c.text); value != nil {
			assert.Equal(t, c.followed, followed, c.text)
		}
	}
}
