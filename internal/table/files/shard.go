package files

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/zeebo/xxh3"
)

// A Shard is share Number, counted from 1, of Of shares of a table's files.
// The zero Shard is all of them.
type Shard struct{ Number, Of int }

// UnmarshalText reads a shard written as 2/4.
func (s *Shard) UnmarshalText(text []byte) error {
	first, second, _ := strings.Cut(string(text), "/")
	number, _ := strconv.Atoi(first)
	of, _ := strconv.Atoi(second)
	if number < 1 || number > of {
		return fmt.Errorf("a shard is written as in 2/4, with the first number from 1 to the second, not %q", text)
	}
	*s = Shard{Number: number, Of: of}
	return nil
}

// holds reports whether a file falls to the shard. Only its name below the
// table's directory counts, so machines that mount the files at different
// places agree, and no file moves when others come or go.
func (s Shard) holds(name string) bool {
	return s.Of == 0 || xxh3.HashString(name)%uint64(s.Of) == uint64(s.Number-1)
}
