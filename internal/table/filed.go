package table

import (
	"context"

	"github.com/jpathpg/jpathpg/index"
)

// A Filed is a Table whose rows are in files.
type Filed interface {
	// Files returns the paths that the column File has now.
	Files(context.Context) ([]string, error)
}

// A Sifter is a Store that has the column File.
type Sifter interface {
	// Sift returns the rows of the files that keep accepts.
	Sift(keep func(file string) bool) index.Set
}
