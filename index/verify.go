package index

// Verify checks every checksum of an encoded index, column or template. Reading one checks only the pages that it needs.
func Verify(data []byte) (err error) {
	defer catch(&err)
	check(len(data) >= headerSize, "it has no header")
	magic := string(data[:len(indexMagic)])
	if magic != columnMagic && magic != templateMagic {
		magic = indexMagic
	}
	var f file
	f.open(data, magic)
	f.slice(0, uint64(len(f.body)))
	return nil
}
