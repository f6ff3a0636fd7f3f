package column

import (
	"encoding/binary"
	"hash/crc32"
	"os"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A pack is a file with the columns that one pass over a segment has built. It has the magic, which holds the
// format's version; the length and the CRC32C of the directory; the directory; and the encoded columns.
const (
	packMagic  = "JPCOLS01"
	packPrefix = len(packMagic) + 8
	packSuffix = ".col"
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

type pack struct {
	path    string
	omitted index.Set // the rows that were deleted when it was built
	columns map[Path]extent
	used    bool // by this process
}

// An extent is the place of a column in its pack. That of one which was too large is empty.
type extent struct {
	offset, length int64
	checksum       uint32
	whole          bool
}

// Encoded is a column that is ready to be saved.
type Encoded struct {
	Path  Path
	data  []byte
	whole bool
}

// Encode takes a column, or nil for one that is too large.
func Encode(path Path, c *Column) Encoded {
	if c == nil {
		return Encoded{Path: path}
	}
	return Encoded{path, c.encode(), c.Whole()}
}

// Size returns about the bytes that the column takes on disk.
func (e Encoded) Size() int64 { return int64(len(e.data) + len(e.Path) + 12) }

// packHead returns what comes before the columns.
func packHead(omitted index.Set, columns []Encoded) []byte {
	head := append([]byte(packMagic), make([]byte, 8)...)
	gaps, last := []uint32{}, 0
	for row := range omitted.All() {
		gaps, last = append(gaps, uint32(row-last)), row
	}
	head = appendNumbers(head, gaps)
	for _, c := range columns {
		head = append(binary.AppendUvarint(head, uint64(len(c.Path))), c.Path...)
		length := 2 * uint64(len(c.data))
		if c.whole {
			length++
		}
		head = binary.AppendUvarint(binary.AppendUvarint(head, length), uint64(crc32.Checksum(c.data, castagnoli)))
	}
	binary.LittleEndian.PutUint32(head[len(packMagic):], uint32(len(head)-packPrefix))
	binary.LittleEndian.PutUint32(head[len(packMagic)+4:], crc32.Checksum(head[packPrefix:], castagnoli))
	return head
}

func openPack(path string) (*pack, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	var prefix [packPrefix]byte
	_, err = file.ReadAt(prefix[:], 0)
	size := int64(binary.LittleEndian.Uint32(prefix[len(packMagic):]))
	if err != nil || string(prefix[:len(packMagic)]) != packMagic || size > info.Size() {
		return nil, ErrDamaged
	}
	directory, err := readChecked(file, extent{offset: int64(packPrefix), length: size, checksum: binary.LittleEndian.Uint32(prefix[len(packMagic)+4:])})
	if err != nil {
		return nil, err
	}
	d, offset := &decoder{data: directory}, int64(packPrefix)+size
	var omitted []int
	for _, row := range readAscending(d) {
		omitted = append(omitted, int(row))
	}
	p := &pack{path: path, omitted: index.SetOf(omitted[min(1, len(omitted)):]...), columns: make(map[Path]extent, len(directory)/40)}
	for len(d.data) > 0 && !d.failed {
		name, length := Path(pgtypes.Own(d.take(d.number()))), d.number()
		p.columns[name] = extent{offset, int64(length / 2), uint32(d.number()), length%2 != 0}
		offset += int64(length / 2)
	}
	if d.failed || offset != info.Size() {
		return nil, ErrDamaged
	}
	return p, nil
}

func readChecked(file *os.File, at extent) ([]byte, error) {
	data := make([]byte, at.length)
	if _, err := file.ReadAt(data, at.offset); err != nil || crc32.Checksum(data, castagnoli) != at.checksum {
		return nil, ErrDamaged
	}
	return data, nil
}

func (p *pack) load(at extent) (*Column, error) {
	file, err := os.Open(p.path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := readChecked(file, at)
	if err != nil {
		return nil, err
	}
	return decode(data)
}
