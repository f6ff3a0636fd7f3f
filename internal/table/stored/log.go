package stored

import (
	"encoding/binary"
	"path/filepath"

	"github.com/zeebo/xxh3"

	"github.com/jpathpg/jpathpg/internal/table/disk"
	"github.com/jpathpg/jpathpg/internal/table/journal"
)

// logIn returns the commit log of a directory. It has a list of records for each table.
func logIn(d disk.FS, dir string) journal.File {
	return journal.File{Disk: d, Path: filepath.Join(dir, "commits.db"), Version1: listsOfVersion1}
}

func (s *Store) logFile() journal.File { return logIn(s.Disk, s.Dir) }

func listsOfVersion1(root *journal.Bucket) journal.Lists {
	if root.Get("format").Sequence != 1 && len(root.Keys) > 0 {
		return nil
	}
	lists := journal.Lists{}
	for _, b := range root.Keys {
		if len(b.Name) == 4 {
			id := binary.BigEndian.Uint32(b.Name)
			lists[id] = listOfVersion1(id, b)
		}
	}
	return lists
}

func listOfVersion1(id uint32, b *journal.Bucket) (records [][]byte) {
	if b.Broken || uint64(len(b.Keys)) != b.Sequence {
		return nil
	}
	for i, holder := range b.Keys {
		value := holder.Get("r").Value
		if len(value) < 8 || binary.LittleEndian.Uint64(value) != xxh3.HashSeed(value[8:], uint64(id)<<32^uint64(i+1)) {
			return nil
		}
		records = append(records, value[8:])
	}
	return records
}
