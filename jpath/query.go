// Package jpath parses, prints, simplifies and evaluates JPath queries.
package jpath

// A Query is a parsed JPath query.
type Query struct{}
