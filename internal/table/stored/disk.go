package stored

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"syscall"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A disk does all of the package's input and output, so that tests can make any step fail.
type disk interface {
	makeDir(path string) error
	list(dir string) ([]string, error)
	// create makes a file, which must not exist.
	create(path string) (file, error)
	link(from, to string) error
	remove(path string) error
	syncDir(path string) error
	mapFile(path string) ([]byte, error)
	unmap(data []byte)
	openLog(path string) (commitLog, error)
}

type file interface {
	io.WriteCloser
	Sync() error
}

type systemDisk struct{}

func (systemDisk) makeDir(path string) error              { return os.MkdirAll(path, 0o700) }
func (systemDisk) link(from, to string) error             { return os.Link(from, to) }
func (systemDisk) remove(path string) error               { return os.Remove(path) }
func (systemDisk) unmap(data []byte)                      { _ = syscall.Munmap(data) } // which fails only for what is not mapped
func (systemDisk) openLog(path string) (commitLog, error) { return openBolt(path) }

func (systemDisk) create(path string) (file, error) {
	return os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
}

func (systemDisk) list(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = entry.Name()
	}
	return names, err
}

func (systemDisk) syncDir(path string) error {
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	defer dir.Close()
	return dir.Sync()
}

func (systemDisk) mapFile(path string) ([]byte, error) {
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

// writeFile makes a file of the pieces, or none. If it is to be durable, its name is too.
func writeFile(d disk, path string, durable bool, pieces ...[]byte) (err error) {
	f, err := d.create(path)
	if err != nil {
		return err
	}
	for i := 0; i < len(pieces) && err == nil; i++ {
		_, err = f.Write(pieces[i])
	}
	if err == nil && durable {
		err = f.Sync()
	}
	if err = errors.Join(err, f.Close()); err == nil && durable {
		err = d.syncDir(filepath.Dir(path))
	}
	if err != nil {
		_ = d.remove(path) // or else the next start does
	}
	return err
}

// put writes one of the table's files, and maps it.
func (t *Table) put(path string, pieces ...[]byte) ([]byte, error) {
	d := t.store.disk
	if t.def.Temporary {
		if err := d.makeDir(t.store.Dir); err != nil {
			return nil, diskError(err)
		}
	}
	if err := writeFile(d, path, !t.def.Temporary, pieces...); err != nil {
		return nil, diskError(err)
	}
	data, err := d.mapFile(path)
	if err != nil || t.def.Temporary {
		_ = d.remove(path) // or else the next start does
	}
	return data, diskError(err)
}

// diskError gives an error of the system its SQLSTATE.
func diskError(err error) error {
	var coded *pgtypes.Error
	switch {
	case err == nil || errors.As(err, &coded):
		return err
	case errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT):
		return pgtypes.Errorf(pgtypes.DiskFull, "could not write a stored table: %v", err).WithHint("Check free disk space.")
	}
	return pgtypes.Errorf(pgtypes.IOError, "could not access a stored table: %v", err)
}
