package files

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"hash/crc32"
	"io"
	"maps"
	"os"
	"path/filepath"
	"time"

	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/files/segfile"
	"github.com/jpathpg/jpathpg/internal/table/source"
)

const (
	manifestName  = "manifest"
	manifestMagic = "jpman003"
	// sourceName holds the path that the table reads, which tells people and Store.sweep whose directory this is.
	sourceName = "source"
)

// A manifest is a version as it is saved: the magic, a checksum, and this in gob's encoding.
type manifest struct {
	Identity   string
	LastFileID segfile.FileID
	Files      []*file
	Segments   []savedSegment
}

type savedSegment struct {
	Name  string
	Sum   uint32
	Stamp source.Stamp // of its file, when that had this Sum
}

var errChecksum = errors.New("a checksum is wrong")

// load makes what was last saved the current version, with no listing yet. If any
// of it is missing, damaged or of another format, that version is empty.
func (t *Table) load() {
	saved, segments, err := t.readManifest()
	defer releaseAll(segments)
	if err != nil {
		if exists(filepath.Join(t.dir.path, manifestName)) {
			t.dir.log.Warn("the saved index is damaged or of another version, and will be rebuilt", "error", err)
		}
		saved, segments = manifest{}, nil
	}
	t.lastFileID.Store(int64(saved.LastFileID))
	v := t.newVersion(nil, saved.Files, segments)
	t.publish(v)
	t.saving.Lock()
	defer t.saving.Unlock()
	if err == nil {
		t.saved = v.content
	}
	now := time.Now()
	_ = os.Chtimes(t.dir.path, now, now) // marks it as in use for Store.sweep, if it exists
}

func (t *Table) readManifest() (saved manifest, segments []*segment, err error) {
	data, err := os.ReadFile(filepath.Join(t.dir.path, manifestName))
	if err != nil {
		return saved, nil, err
	}
	body, ok := bytes.CutPrefix(data, []byte(manifestMagic))
	if !ok || len(body) < 4 || binary.LittleEndian.Uint32(body) != crc32.Checksum(body[4:], castagnoli) {
		return saved, nil, errChecksum
	}
	if err := gob.NewDecoder(bytes.NewReader(body[4:])).Decode(&saved); err != nil {
		return saved, nil, err
	}
	if saved.Identity != t.settings.identity() {
		return saved, nil, errors.New("the manifest is that of another table")
	}
	for _, entry := range saved.Segments {
		t.own(entry.Name)
	}
	for _, entry := range saved.Segments {
		b, err := t.dir.get(entry.Name, entry.check)
		if err != nil {
			return saved, segments, err
		}
		b.sum = entry.Sum
		s, err := t.openSegment(b)
		if err != nil {
			return saved, segments, err
		}
		s.installed, segments = true, append(segments, s)
	}
	return saved, segments, nil
}

// check reads a segment file whole if it is small, or has been touched since it
// was written. Otherwise its parts are checked as queries come to them.
func (s savedSegment) check(file *os.File) error {
	if now, _ := source.Stat(file.Name()); now.Size > mapAbove && now == s.Stamp {
		return nil
	}
	sum := crc32.New(castagnoli)
	if _, err := io.Copy(sum, file); err != nil {
		return err
	}
	if sum.Sum32() != s.Sum {
		return errChecksum
	}
	return nil
}

// own notes a file that is ours to delete as soon as no version needs it.
func (t *Table) own(name string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.ours[name] = true
}

// save writes the current version, unless that has been done, and deletes the files that it no longer needs.
func (t *Table) save() error {
	t.saving.Lock()
	defer t.saving.Unlock()
	t.mu.Lock()
	v, ours := t.current, maps.Clone(t.ours)
	if v != nil {
		v.refs.Add(1)
	}
	t.mu.Unlock()
	if v == nil {
		return nil
	}
	defer v.release()
	if v.listing == nil || v.listing.isStream {
		return nil
	}
	keep := map[string]bool{manifestName: true, sourceName: true}
	for _, b := range v.blobs {
		if err := table.Guard(b.save); err != nil {
			return err
		}
		keep[b.name] = true
	}
	if !t.saved.equal(v.content) || t.suspects.any() {
		if err := t.writeManifest(v); err != nil {
			return err
		}
		t.saved = v.content
	}
	t.dir.sweep(keep, ours)
	t.mu.Lock()
	defer t.mu.Unlock()
	maps.DeleteFunc(t.ours, func(name string, _ bool) bool { return ours[name] && !keep[name] && t.current == v })
	return nil
}

func (t *Table) writeManifest(v *version) error {
	saved := manifest{Identity: t.settings.identity(), LastFileID: v.lastFileID}
	suspects := t.suspects.list()
	for _, f := range v.files {
		if suspects[f.ID] {
			continue
		}
		if f.Unverified || v.listing.unsure {
			// With no stamp to go by, the next process checks the whole file.
			doubtful := *f
			doubtful.Stamp, f = source.Stamp{}, &doubtful
		}
		saved.Files = append(saved.Files, f)
	}
	for _, s := range v.segments {
		saved.Segments = append(saved.Segments, savedSegment{Name: s.blob.name, Sum: s.blob.sum, Stamp: s.blob.stamp})
	}
	out := bytes.NewBufferString(manifestMagic + "\x00\x00\x00\x00")
	if err := gob.NewEncoder(out).Encode(saved); err != nil {
		return err
	}
	data := out.Bytes()
	binary.LittleEndian.PutUint32(data[len(manifestMagic):], crc32.Checksum(data[len(manifestMagic)+4:], castagnoli))
	if err := t.dir.write(manifestName, data); err != nil {
		return err
	}
	return t.writeSource()
}

func (t *Table) writeSource() error { return t.dir.write(sourceName, []byte(t.settings.Base())) }
