package files

import (
	"sync"

	"github.com/jpathpg/jpathpg/internal/table"
)

// folders are a version's, once they have been asked for.
type folders struct {
	once   sync.Once
	common []table.Folder
}

// Folders implements table.Foldered.
func (s *snapshot) Folders() []table.Folder {
	v := s.best()
	v.folders.once.Do(func() {
		var paths []string
		for f := range withMembers(v.files) {
			paths = append(paths, f.Path)
		}
		v.folders.common = table.CommonFolders(v.table.settings.Path, paths)
	})
	return v.folders.common
}
