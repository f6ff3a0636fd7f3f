package main

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/column"
	"github.com/jpathpg/jpathpg/nodematchers/javascript"
	"github.com/jpathpg/jpathpg/sql"
)

// refusesOption reports whether an error is that of a DB which does not take a --set or a table's option.
func refusesOption(err error) bool {
	code := pgtypes.AsError(err).Code
	return slices.Contains([]string{"22", "42", "0A", "HV"}, code[:2]) || code == pgtypes.CantChangeRuntimeParam
}

// withDB completes config from the flags and the file arguments, and calls use with the open DB.
func (f *dbFlags) withDB(ctx context.Context, config sql.Config, args []string, use func(*sql.DB) error) (err error) {
	if config.DataDir, err = f.dataDir(); err != nil {
		return err
	}
	if err := f.Tables.configure(&config, args); err != nil {
		return misuse(err)
	}
	if config.Facts == nil {
		config.Facts = map[string]string{}
	}
	config.Facts["jpath.version"] = buildVersion()
	if shard := f.Tables.Shard; shard.Of > 0 {
		config.Facts["jpath.shard"] = fmt.Sprintf("%d/%d", shard.Number, shard.Of)
	}
	config.Settings, config.ColumnMemory, config.ColumnDisk = f.Set, int64(f.ColumnMemory), column.Limit(f.ColumnDisk)

	if !f.Scripts.NoJavascript {
		config.JavaScript = javascript.NewPool(javascript.Config{Workers: int(f.Scripts.JSWorkers), Memory: int64(f.Scripts.JSMemory)})
		defer config.JavaScript.Close()
	}
	if err := f.Scripts.configure(ctx, &config); err != nil {
		return err
	}

	config.Engine.Budget, config.Engine.SpillDir = newBudget(f.MemoryLimit, config.Logger), filepath.Join(config.DataDir, "spill")
	useHugePages(config.Engine.Budget.Limit())
	defer config.Engine.Budget.Govern()()

	db, err := sql.Open(config)
	if err != nil && refusesOption(err) {
		return usageError{err}
	} else if err != nil {
		return err
	}
	defer func() {
		if closeErr := db.Close(); err == nil {
			err = closeErr
		}
	}()
	return use(db)
}

func (f *scriptFlags) configure(ctx context.Context, config *sql.Config) (err error) {
	config.JSTimeout = f.JSTimeout
	switch {
	case f.JSTimeout < time.Millisecond:
		return usageErrorf("--js-timeout must be at least 1ms")
	case f.Matchers == "":
		return nil
	case f.NoJavascript:
		return usageErrorf("--matchers cannot go with --no-javascript")
	}
	if config.Matchers, err = javascript.ReadDir(f.Matchers); err != nil {
		return fmt.Errorf("--matchers: %w", err)
	}
	for _, matcher := range config.Matchers {
		if err := config.JavaScript.Check(ctx, matcher); err != nil {
			return fmt.Errorf("--matchers: %w", err)
		}
	}
	return nil
}
