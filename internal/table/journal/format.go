package journal

import (
	"bytes"
	"encoding/binary"
	"maps"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/disk"
)

const (
	// version rises whenever an older program would misread a journal. Version 1 is a bbolt file.
	version = 2
	magic   = "JPJOURNL"
	// The head is the magic, the version, a salt and their checksum, and then the mark and its checksum.
	saltOffset, markOffset, headSize = 12, 24, 40
	// A frame starts with the checksum of its directory, and the directory's length.
	framePrefix = 8 + 4
	// entrySize is that of an entry in a directory: its key, its flags, and its record's length and checksum.
	entrySize = 4 + 1 + 8 + 8
)

// The flags of an entry.
const (
	resetFlag = 1 << iota
	lostFlag
)

var order = binary.LittleEndian

// Lists are the records of each key, in order. A key whose records are damaged has nil.
type Lists map[uint32][][]byte

// An Entry adds a record to a key's list, unless the record is empty. With Reset, it deletes the list first.
type Entry struct {
	Key    uint32
	Reset  bool
	Record []byte
	lost   bool // the list is damaged from here to its next reset
}

// Apply does an entry. A damaged list stays so until it is reset.
func (l Lists) Apply(e Entry) {
	if e.Reset {
		delete(l, e.Key)
	}
	switch list, found := l[e.Key]; {
	case e.lost:
		l[e.Key] = nil
	case len(e.Record) > 0 && (list != nil || !found):
		l[e.Key] = append(list, e.Record)
	}
}

func (l Lists) entries() (entries []Entry) {
	for _, key := range slices.Sorted(maps.Keys(l)) {
		if l[key] == nil {
			entries = append(entries, Entry{Key: key, lost: true})
		}
		for _, record := range l[key] {
			entries = append(entries, Entry{Key: key, Record: record})
		}
	}
	return entries
}

func withChecksum(b []byte) []byte { return order.AppendUint64(b, xxh3.Hash(b)) }

func hasChecksum(b []byte) bool { return xxh3.Hash(b[:len(b)-8]) == order.Uint64(b[len(b)-8:]) }

func encodeMark(synced int64) []byte { return withChecksum(order.AppendUint64(nil, uint64(synced))) }

func encodeHead(salt uint32, synced int64) []byte {
	return append(withChecksum(order.AppendUint32(order.AppendUint32([]byte(magic), version), salt)), encodeMark(synced)...)
}

// seed ties a frame to its file and its place, so that neither stale blocks nor a user's bytes pass for one.
func seed(salt uint32, offset int64) uint64 { return uint64(salt)<<32 ^ uint64(offset) }

func encodeFrame(entries []Entry, seed uint64) []byte {
	size := framePrefix
	for _, e := range entries {
		size += entrySize + len(e.Record)
	}
	frame := order.AppendUint32(make([]byte, 8, size), uint32(len(entries)*entrySize))
	for _, e := range entries {
		var flags byte
		if e.Reset {
			flags |= resetFlag
		}
		if e.lost {
			flags |= lostFlag
		}
		frame = append(order.AppendUint32(frame, e.Key), flags)
		frame = order.AppendUint64(order.AppendUint64(frame, uint64(len(e.Record))), xxh3.Hash(e.Record))
	}
	order.PutUint64(frame, xxh3.HashSeed(frame[8:], seed))
	for _, e := range entries {
		frame = append(frame, e.Record...)
	}
	return frame
}

// decodeFrame reads the frame that data starts with. Its size is 0 if there is none. An entry
// whose record fails its checksum is lost, and the frame is then not sound.
func decodeFrame(data []byte, seed uint64) (entries []Entry, size int, sound bool) {
	if len(data) < framePrefix {
		return nil, 0, false
	}
	size = framePrefix + int(order.Uint32(data[8:]))
	if size > len(data) || xxh3.HashSeed(data[8:size], seed) != order.Uint64(data) {
		return nil, 0, false
	}
	sound = true
	for directory := data[framePrefix:size]; len(directory) >= entrySize; directory = directory[entrySize:] {
		flags, length := directory[4], order.Uint64(directory[5:])
		if length > uint64(len(data)-size) {
			return nil, 0, false
		}
		e := Entry{order.Uint32(directory), flags&resetFlag != 0, bytes.Clone(data[size:][:length]), flags&lostFlag != 0}
		if xxh3.Hash(e.Record) != order.Uint64(directory[13:]) {
			e.lost, sound = true, false
		}
		entries, size = append(entries, e), size+int(length)
	}
	return entries, size, sound
}

// Contents are what a journal's file was found to hold.
type Contents struct {
	Lists Lists
	// Flaws are what is wrong with the file, though it can be read. One that is no damage is a WARNING.
	Flaws []*pgtypes.Error
	// Version is that of the format, or 0 if there is no file.
	Version int

	salt        uint32
	synced, end int64 // the mark, and the end of the last frame
}

func decode(path string, data []byte) (*Contents, error) {
	if len(data) < headSize || !hasChecksum(data[:markOffset]) {
		return nil, disk.Damaged(path, "Its head is cut short or fails its checksum.")
	}
	if v := order.Uint32(data[len(magic):]); v > version {
		return nil, disk.Newer(path, v, version)
	}
	c := &Contents{Lists: Lists{}, Version: version, salt: order.Uint32(data[saltOffset:]), synced: int64(order.Uint64(data[markOffset:])), end: headSize}
	if !hasChecksum(data[markOffset:headSize]) {
		c.synced = int64(len(data))
		c.Flaws = append(c.Flaws, disk.Damaged(path, "The note of its length fails its checksum.").WithHint("The commits in it are whole, and the next write mends it."))
	}
	for c.end < max(c.synced, int64(len(data))) {
		entries, size, sound := decodeFrame(data[c.end:], seed(c.salt, c.end))
		switch {
		case sound:
		case c.end >= c.synced:
			c.Flaws = append(c.Flaws, pgtypes.Warningf(pgtypes.Warning, "the file %s ends in a write that was cut off", path).
				WithDetail("Its last %d bytes were never noted as synced, as after a crash during a commit. They do not count.", int64(len(data))-c.end))
			return c, nil
		case size > 0:
			c.Flaws = append(c.Flaws, disk.Damaged(path, "A record of the commit at byte %d fails its checksum.", c.end))
		case c.synced > int64(len(data)):
			return nil, disk.Damaged(path, "It is cut short: it had %d bytes, and has %d.", c.synced, len(data))
		default:
			return nil, disk.Damaged(path, "The commit at byte %d fails its checksum.", c.end)
		}
		for _, e := range entries {
			c.Lists.Apply(e)
		}
		c.end += int64(size)
	}
	return c, nil
}
