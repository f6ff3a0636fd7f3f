package spill

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"hash/maphash"
	"iter"
	"slices"

	"golang.org/x/sys/unix"
)

// A slot has a key's hash, where the key is in the file, its length plus 1, and its CRC32C. A free one is all zeros.
const slotSize = 24

var seed = maphash.MakeSeed()

// A Set holds byte strings on disk. Its hash table is a mapped file, of which the system keeps in memory what it has room for.
type Set struct {
	keys    *File
	pending []byte // the keys after those in the file
	table   *File
	slots   []byte // probed linearly, and at most half full
	len     int
	read    []byte
}

// NewSet makes an empty set under dir.
func NewSet(dir string) (*Set, error) {
	keys, err := Create(dir)
	return &Set{keys: keys}, err
}

// Has reports whether the set holds a key.
func (s *Set) Has(key []byte) (bool, error) {
	if s.len == 0 {
		return false, nil
	}
	hash := maphash.Bytes(seed, key)
	for slot := range s.probe(hash) {
		length := int(binary.LittleEndian.Uint32(slot[16:])) - 1
		if length < 0 {
			break
		} else if binary.LittleEndian.Uint64(slot) != hash || length != len(key) {
			continue
		}
		offset := int64(binary.LittleEndian.Uint64(slot[8:]))
		s.read = slices.Grow(s.read[:0], length)[:length]
		if written := s.keys.size.Load(); offset >= written {
			copy(s.read, s.pending[offset-written:])
		} else if _, err := s.keys.file.ReadAt(s.read, offset); err != nil {
			return false, ioError(err)
		}
		if bytes.Equal(s.read, key) {
			return true, nil
		} else if crc32.Checksum(s.read, castagnoli) != binary.LittleEndian.Uint32(slot[20:]) {
			return false, errDamaged
		}
	}
	return false, nil
}

// probe yields the slots in which a hash is sought.
func (s *Set) probe(hash uint64) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		mask := uint64(len(s.slots)/slotSize - 1)
		for i := hash & mask; yield(s.slots[i*slotSize:][:slotSize]); i = (i + 1) & mask {
		}
	}
}

// Add takes a key that the set does not hold.
func (s *Set) Add(key []byte) error {
	if 2*s.len*slotSize >= len(s.slots) {
		if err := s.grow(); err != nil {
			return err
		}
	}
	var slot [slotSize]byte
	binary.LittleEndian.PutUint64(slot[:], maphash.Bytes(seed, key))
	binary.LittleEndian.PutUint64(slot[8:], uint64(s.keys.size.Load())+uint64(len(s.pending)))
	binary.LittleEndian.PutUint32(slot[16:], uint32(len(key)+1))
	binary.LittleEndian.PutUint32(slot[20:], crc32.Checksum(key, castagnoli))
	s.place(slot[:])
	if s.len, s.pending = s.len+1, append(s.pending, key...); len(s.pending) < BlockSize {
		return nil
	}
	n, err := s.keys.file.Write(s.pending)
	if s.keys.size.Add(int64(n)); err != nil {
		return ioError(err)
	}
	s.pending = s.pending[:0]
	return nil
}

func isFree(slot []byte) bool { return binary.LittleEndian.Uint32(slot[16:]) == 0 }

func (s *Set) place(entry []byte) {
	for slot := range s.probe(binary.LittleEndian.Uint64(entry)) {
		if isFree(slot) {
			copy(slot, entry)
			return
		}
	}
}

func (s *Set) grow() error {
	const firstSlots = 1 << 12
	file, err := Create(s.keys.dir)
	if err != nil {
		return err
	}
	// The zeros are written, so that a full disk is an error here and not a fault later.
	size, zeros := max(2*len(s.slots), firstSlots*slotSize), make([]byte, firstSlots*slotSize)
	for written := 0; written < size && err == nil; written += len(zeros) {
		_, err = file.file.Write(zeros)
	}
	var slots []byte
	if err == nil {
		slots, err = unix.Mmap(int(file.file.Fd()), 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	}
	if err != nil {
		file.Close()
		return ioError(err)
	}
	old := *s
	s.table, s.slots = file, slots
	for slot := range slices.Chunk(old.slots, slotSize) {
		if !isFree(slot) {
			s.place(slot)
		}
	}
	old.dropTable()
	return nil
}

func (s *Set) dropTable() {
	if s.table != nil {
		_ = unix.Munmap(s.slots) // it fails only for what is not mapped
		s.table.Close()
	}
}

// Close frees the set's files.
func (s *Set) Close() {
	s.dropTable()
	s.keys.Close()
}
