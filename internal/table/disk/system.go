package disk

import (
	"io/fs"
	"os"
	"syscall"
)

// System is the operating system's FS.
var System FS = system{}

type system struct{}

func (system) MakeDir(path string) error        { return os.MkdirAll(path, 0o700) }
func (system) Create(path string) (File, error) { return open(path, os.O_CREATE|os.O_EXCL) }
func (system) Open(path string) (File, error)   { return open(path, 0) }
func (system) Read(path string) ([]byte, error) { return os.ReadFile(path) }
func (system) Unmap(data []byte)                { _ = syscall.Munmap(data) } // which fails only for what is not mapped
func (system) Link(from, to string) error       { return os.Link(from, to) }
func (system) Rename(from, to string) error     { return os.Rename(from, to) }
func (system) Remove(path string) error         { return os.RemoveAll(path) }

func (system) List(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = entry.Name()
	}
	return names, err
}

func (system) SyncDir(path string) error {
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	defer dir.Close()
	return dir.Sync()
}

func (system) Map(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil || info.Size() == 0 {
		return nil, err
	}
	return syscall.Mmap(int(f.Fd()), 0, int(info.Size()), syscall.PROT_READ, syscall.MAP_SHARED)
}

func open(path string, flags int) (File, error) {
	f, err := os.OpenFile(path, os.O_WRONLY|flags, 0o600)
	if err != nil {
		return nil, err
	}
	return SystemFile{f}, nil
}

// A SystemFile is a File of System.
type SystemFile struct{ *os.File }

// Size implements File.
func (f SystemFile) Size() (int64, error) {
	held, err := f.Stat()
	if err != nil {
		return 0, err
	}
	named, err := os.Stat(f.Name())
	if err == nil && !os.SameFile(held, named) {
		err = fs.ErrNotExist
	}
	return held.Size(), err
}
