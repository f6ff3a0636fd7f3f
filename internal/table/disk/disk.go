// Package disk is the one way to the files that hold what users have stored, so
// that tests can fail any operation, or cut the power before it.
package disk

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"log/slog"
	"path/filepath"
	"syscall"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// An FS is a file system. Nothing is durable until its file, or for a name its directory, is synced.
type FS interface {
	// MakeDir makes a directory and those above it, as far as they are missing.
	MakeDir(path string) error
	List(dir string) ([]string, error)
	SyncDir(path string) error
	// Create makes a file, which must not exist, and Open opens one for writing.
	Create(path string) (File, error)
	Open(path string) (File, error)
	Read(path string) ([]byte, error)
	Map(path string) ([]byte, error)
	Unmap(data []byte)
	Link(from, to string) error
	Rename(from, to string) error
	// Remove removes a file or a whole directory, if it is there.
	Remove(path string) error
}

// A File is open for writing.
type File interface {
	io.WriterAt
	io.Closer
	Sync() error
	Truncate(size int64) error
	// Size fails with fs.ErrNotExist if the path by which the file was opened no longer leads to it.
	Size() (int64, error)
}

// KeptSuffix ends the name of a file that was set aside in place of being deleted, as it may hold a commit.
const KeptSuffix = ".kept"

// MakeDir makes a durable directory. It syncs all above it, since whoever made those may not have.
func MakeDir(d FS, path string) error {
	path, err := filepath.Abs(path)
	if err == nil {
		err = d.MakeDir(path)
	}
	for err == nil && path != filepath.Dir(path) {
		path = filepath.Dir(path)
		// A directory that cannot be read or synced at all was not made by this program.
		if err = d.SyncDir(path); errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EINVAL) || errors.Is(err, syscall.EROFS) {
			err = nil
		}
	}
	return err
}

// WriteFile makes a file of the pieces, or none. With sync its bytes are durable, but not yet its name.
func WriteFile(d FS, path string, sync bool, pieces ...[]byte) error {
	f, err := d.Create(path)
	if err != nil {
		return err
	}
	for i, offset := 0, 0; i < len(pieces) && err == nil; i++ {
		_, err = f.WriteAt(pieces[i], int64(offset))
		offset += len(pieces[i])
	}
	if err == nil && sync {
		err = f.Sync()
	}
	if err = errors.Join(err, f.Close()); err != nil {
		_ = d.Remove(path) // what stays only takes space
	}
	return err
}

// Error gives an error of the system its SQLSTATE.
func Error(err error) error {
	var coded *pgtypes.Error
	switch {
	case err == nil || errors.As(err, &coded):
		return err
	case errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT):
		return pgtypes.Errorf(pgtypes.DiskFull, "could not write to the data directory: %v", err).WithHint("Check free disk space.")
	}
	return pgtypes.Errorf(pgtypes.IOError, "could not access the data directory: %v", err)
}

// Damaged returns the error for a file that does not hold what was written. The rest is its detail.
func Damaged(path, format string, args ...any) *pgtypes.Error {
	return pgtypes.Errorf(pgtypes.DataCorrupted, "the file %s is damaged", path).
		WithDetail(format, args...).WithHint("Restore the data directory from a backup.")
}

// Log logs what was found in a file, as an error unless it is a WARNING.
func Log(log *slog.Logger, found *pgtypes.Error, args ...any) {
	level := slog.LevelError
	if found.Severity != "" {
		level = slog.LevelWarn
	}
	log.Log(context.Background(), level, found.Message, append(args, "detail", found.Detail, "hint", found.Hint)...)
}

// Gone returns the error for a file that has left its place while in use.
func Gone(path string) error {
	return pgtypes.Errorf(pgtypes.UndefinedFile, "the file %s has been deleted or replaced while in use", path).
		WithDetail("A restart would not find what is written now.").
		WithHint("Stored tables can still be read: copy out what you need, and then restart the server.")
}

// Newer returns the error for a file of a later release.
func Newer(path string, version, known uint32) error {
	return pgtypes.Errorf(pgtypes.ObjectNotInPrerequisiteState,
		"the file %s has storage format version %d, and this jpathpg reads up to version %d", path, version, known).
		WithHint("Use the newer jpathpg that wrote it.")
}
