package objects

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/jpathpg/jpathpg/internal/table/files"
)

// The names of flat columns are kept under namesDir. A table of the catalog has a file by its OID. A
// served table's OID stands for its name alone, which unrelated files share, so its source counts too.
//
// The first release went by the OID for all. Such a file does not say whose it is, and so is inherited
// by the sources in heirsFile: those that the data directory had indexed when a later release first opened it.
const (
	namesDir  = "flat"
	heirsFile = "heirs.json"
)

// NamesFile is where the names of a table's flat columns outlast the process. It is "" for a stream.
func (db *Store) NamesFile(o *Object) string {
	dir := filepath.Join(db.Config.DataDir, namesDir)
	byOID := filepath.Join(dir, fmt.Sprintf("%d.json", o.OID))
	if !o.Served {
		return byOID
	}
	source := o.Files.Options()
	if source.IsStream() {
		return ""
	}
	bySource := filepath.Join(dir, fmt.Sprintf("%d-%016x.json", o.OID, xxh3.HashString(source.Path+"\x00"+source.Rows)))
	if _, err := os.Stat(bySource); errors.Is(err, fs.ErrNotExist) {
		inherit(byOID, bySource, source.Base())
	}
	return bySource
}

// inherit gives a source the names that were kept by OID, if there are any and they may be its own.
func inherit(byOID, bySource, base string) {
	var heirs []string
	if data, err := os.ReadFile(filepath.Join(filepath.Dir(byOID), heirsFile)); err != nil || json.Unmarshal(data, &heirs) != nil || len(heirs) == 0 {
		_ = os.Rename(byOID, bySource) // with nothing to go by, the first to ask has them
	} else if names, err := os.ReadFile(byOID); err == nil && slices.Contains(heirs, base) {
		_ = os.WriteFile(bySource, names, 0o600) // a failure shows when the names are next saved
	}
}

// noteHeirs writes heirsFile, once, in a data directory that has names. It must come before any indexing.
func noteHeirs(dataDir, indexDir string) {
	if file, err := os.OpenFile(filepath.Join(dataDir, namesDir, heirsFile), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600); err == nil {
		defer file.Close()
		_ = json.NewEncoder(file).Encode(files.IndexedBases(indexDir)) // inherit does without
	}
}
