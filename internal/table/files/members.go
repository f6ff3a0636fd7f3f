package files

import "iter"

// withMembers yields each file, and then its members, along with the file that they are in.
func withMembers(files []*file) iter.Seq2[*file, *file] {
	return func(yield func(f, top *file) bool) {
		for _, top := range files {
			if !yield(top, top) {
				return
			}
			for _, member := range top.Members {
				if !yield(member, top) {
					return
				}
			}
		}
	}
}

// isArchive reports whether the file's own bytes are no text of the table's.
func (f *file) isArchive() bool { return len(f.Members) > 0 || len(f.PassedOver) > 0 }
