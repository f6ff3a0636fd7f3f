package generate

import (
	"bytes"
	"fmt"
	"io"
	"regexp"
	"strconv"
)

var uuid = regexp.MustCompile(`[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}`)

// Copies writes NDJSON count times. Each copy but the first gets UUIDs of its own, so
// that identifiers stay unique and references between documents stay within a copy.
func Copies(w io.Writer, text []byte, count int) error {
	text = append(bytes.TrimSpace(text), '\n')
	places := uuid.FindAllIndex(text, -1)
	changed := bytes.Clone(text)
	for n := range uint32(count) {
		for _, place := range places {
			head, err := strconv.ParseUint(string(text[place[0]:][:8]), 16, 32)
			if err != nil {
				return err
			}
			copy(changed[place[0]:], fmt.Sprintf("%08x", uint32(head)^n*2654435761))
		}
		if _, err := w.Write(changed); err != nil {
			return err
		}
	}
	return nil
}
