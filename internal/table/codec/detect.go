package codec

import (
	"bytes"
	"encoding/csv"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

// HeadSize is how many bytes settle a format.
const HeadSize = 4 << 10

var magics = []struct {
	prefix string
	codec  Codec
}{
	{"\x1f\x8b", Gzip}, {"\x28\xb5\x2f\xfd", Zstd}, {"\xfd7zXZ\x00", Xz},
	{"\x04\x22\x4d\x18", Lz4}, {"\x02\x21\x4c\x18", Lz4},
	{"\xff\x06\x00\x00sNaPpY", Snappy}, {"\xff\x06\x00\x00S2sTwO", Snappy},
}

// codecOf returns the compression that starts so, or "".
func codecOf(head []byte) Codec {
	for _, magic := range magics {
		if hasAt(head, 0, magic.prefix) {
			return magic.codec
		}
	}
	switch {
	case hasAt(head, 0, "BZh") && len(head) > 3 && head[3] >= '1' && head[3] <= '9':
		return Bzip2
	case hasAt(head, 1, "\x2a\x4d\x18") && head[0]&0xf0 == 0x50: // a skippable frame
		return Zstd
	case isHadoopSnappy(head):
		return HadoopSnappy
	}
	return ""
}

func hasAt(head []byte, offset int, text string) bool {
	return len(head) >= offset+len(text) && string(head[offset:offset+len(text)]) == text
}

func isZip(head []byte) bool { return hasAt(head, 0, "PK\x03\x04") || hasAt(head, 0, "PK\x05\x06") }

// isTar tells the oldest format, which has no magic, by its header's checksum.
func isTar(head []byte) bool {
	const size, sumAt, sumSize, magicAt = 512, 148, 8, 257
	if hasAt(head, magicAt, "ustar\x00") || hasAt(head, magicAt, "ustar  \x00") {
		return true
	}
	if len(head) < size || head[magicAt] != 0 {
		return false
	}
	sum, err := strconv.ParseInt(strings.Trim(string(head[sumAt:][:sumSize]), " \x00"), 8, 64)
	for i, c := range head[:size] {
		if i >= sumAt && i < sumAt+sumSize {
			c = ' '
		}
		sum -= int64(c)
	}
	return err == nil && sum == 0
}

// A ForeignError says that a file is of a known format, which is not read.
type ForeignError struct {
	// Format completes "the file is".
	Format string
}

func (e *ForeignError) Error() string {
	return "the file is " + e.Format + ", which jpathpg does not read"
}

// foreignFormats are the files that people take for JSON, or keep beside it.
var foreignFormats = []struct{ prefix, name string }{
	{"PAR1", "in Parquet format"}, {"ORC\x0a", "in ORC format"}, {"ORC\x11", "in ORC format"}, {"ORC\x00", "in ORC format"},
	{"Obj\x01", "in Avro format"}, {"ARROW1\x00", "in Arrow format"}, {"SEQ\x06", "a Hadoop sequence file"},
	{"SQLite format 3\x00", "an SQLite database"}, {"PGDMP", "a PostgreSQL dump"}, {"\x89HDF\r\n", "in HDF5 format"},
	{"7z\xbc\xaf\x27\x1c", "a 7z archive"}, {"Rar!\x1a\x07", "a RAR archive"}, {"PK\x07\x08", "a zip archive of several volumes"},
	{"\x1f\x9d", "compressed with compress (.Z)"}, {"LZIP\x01", "compressed with lzip"}, {"\x89LZO\x00", "compressed with lzop"},
	{"\x5d\x00\x00\x80\x00", "compressed with lzma"}, {"mozLz40\x00", "compressed with Mozilla's lz4"},
	{"\xd0\xcf\x11\xe0", "an Excel or other Office file"}, {"%PDF-", "a PDF document"},
	{"\x89PNG", "a PNG image"}, {"\xff\xd8\xff", "a JPEG image"}, {"\x7fELF", "a program"},
	{"LPKSHHRH", "a systemd journal"}, {"\x6d\xe2\x99\x81", "a mongodump archive"}, {"\xd9\xd9\xf7", "in CBOR format"},
	{"age-encryption.org/", "encrypted with age"}, {"-----BEGIN PGP MESSAGE", "encrypted with PGP"},
	{"version https://git-lfs", "a Git LFS pointer"},
}

// foreignFormat names the format that starts so, or returns "".
func foreignFormat(head []byte) string {
	for _, format := range foreignFormats {
		if hasAt(head, 0, format.prefix) {
			return format.name
		}
	}
	const firstKey = 5 // after a document's length, and the type of its first value
	if hasAt(head, firstKey, "_id\x00") {
		return "in BSON format"
	}
	text := bytes.TrimSpace(bytes.TrimPrefix(head, []byte("\ufeff")))
	if len(text) == 0 || text[0] == '{' || text[0] == '[' {
		return ""
	}
	switch start := strings.ToLower(string(text[:min(len(text), 16)])); {
	case strings.HasPrefix(start, "<!doctype html"), strings.HasPrefix(start, "<html"):
		return "in HTML format"
	case strings.HasPrefix(start, "<?xml"):
		return "in XML format"
	case strings.HasPrefix(start, "%yaml"):
		return "in YAML format"
	}
	if len(head) == HeadSize {
		text = text[:bytes.LastIndexByte(text, '\n')+1]
	}
	switch {
	case isTable(text, ',') || isTable(text, ';'):
		return "in CSV format"
	case isTable(text, '\t') && !bytes.ContainsAny(text, "{["):
		return "in TSV format"
	}
	return ""
}

// unquotedJSON matches the start of an object whose quotes are not doubled, as they would be in a field.
var unquotedJSON = regexp.MustCompile(`\{ *"[^"]`)

// isTable reports whether text is a header and rows with as many fields, none of which could be a line of JSON.
func isTable(text []byte, separator rune) bool {
	if bytes.Contains(text, []byte("\n{")) || bytes.Contains(text, []byte("\n[")) || unquotedJSON.Match(text) {
		return false
	}
	reader := csv.NewReader(bytes.NewReader(text))
	reader.Comma = separator
	header, err := reader.Read()
	if err != nil || len(header) < 2 || header[len(header)-1] == "" {
		return false
	}
	if names := strings.Join(header, ""); strings.ContainsAny(names, "{[\x00") || !strings.ContainsFunc(names, unicode.IsLetter) {
		return false
	}
	_, err = reader.Read()
	return err == nil
}
