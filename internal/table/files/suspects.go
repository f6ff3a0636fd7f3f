package files

import (
	"maps"
	"sync"

	"github.com/jpathpg/jpathpg/internal/table/files/segfile"
)

// suspects are the files whose rows in the index cannot be trusted, whatever
// their stamps say. The next refresh indexes them anew.
type suspects struct {
	mu  sync.Mutex
	ids map[segfile.FileID]bool
}

func (s *suspects) add(id segfile.FileID) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.ids == nil {
		s.ids = map[segfile.FileID]bool{}
	}
	s.ids[id] = true
}

func (s *suspects) any() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.ids) > 0
}

func (s *suspects) list() map[segfile.FileID]bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return maps.Clone(s.ids)
}

func (s *suspects) remove(ids map[segfile.FileID]bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	maps.DeleteFunc(s.ids, func(id segfile.FileID, _ bool) bool { return ids[id] })
}
