package pgcatalog

import (
	"embed"
	"strconv"
	"strings"
)

// factFiles are what PostgreSQL 15 says of itself, as a test writes them. Their lines are:
//
//	relations.txt  schema, name, OID, relkind, then column:type with ! for NOT NULL or * for the primary key
//	types.txt      name, typalign, typstorage, typcollation, then the routines from typinput to typmodout
//	routines.txt   OID, name, provolatile, result type, argument types
//	keywords.txt   category, whether they may be bare labels, words
//
//go:embed facts
var factFiles embed.FS

// facts returns the words of each line of a file.
func facts(name string) (lines [][]string) {
	text, err := factFiles.ReadFile("facts/" + name)
	if err != nil {
		panic(err)
	}
	for line := range strings.Lines(string(text)) {
		lines = append(lines, strings.Fields(line))
	}
	return lines
}

func factOID(word string) uint32 {
	oid, err := strconv.ParseUint(word, 10, 32)
	if err != nil {
		panic(err)
	}
	return uint32(oid)
}
