package session

import (
	"path/filepath"
	"regexp"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/disk"
)

func init() {
	sessionFunction("jpath_backup", pgtypes.Text, backup, pgtypes.Text).Volatility = functions.Volatile
}

// backupName keeps a backup inside its directory.
var backupName = regexp.MustCompile(`^[A-Za-z0-9_][A-Za-z0-9_.:-]{0,99}$`)

// backup makes backups/NAME in the data directory a data directory of its own,
// with all that has been committed, and returns its path.
func backup(sc *scope, args []pgtypes.Value) (any, error) {
	name := args[0].Text()
	switch {
	case sc.ReadOnly:
		return nil, pgtypes.Errorf(pgtypes.InsufficientPrivilege, "permission denied for function jpath_backup")
	case !backupName.MatchString(name):
		return nil, pgtypes.Errorf(pgtypes.InvalidName, "invalid backup name %q", name).
			WithHint("Use up to 100 letters, digits and the signs _ . : -, with no sign but _ first.")
	}
	dir, err := filepath.Abs(filepath.Join(sc.db.Config.DataDir, "backups", name))
	if err == nil {
		err = sc.db.Backup(sc.Context(), dir)
	}
	return dir, disk.Error(err)
}
