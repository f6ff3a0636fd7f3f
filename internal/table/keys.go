package table

// KeyColumn returns the column of the value at a path of keys.
func KeyColumn(source Source, keys []string) Column {
	c := Column{Source: source}
	for _, key := range keys {
		c.Path = append(c.Path, Step{Kind: Key, Key: key})
	}
	return c
}
