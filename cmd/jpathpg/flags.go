package main

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jpathpg/jpathpg/internal/table/column"
	"github.com/jpathpg/jpathpg/internal/table/files"
	"github.com/jpathpg/jpathpg/sql"
)

const filesHelp = "A JSON file; a directory, where each file and each subdirectory is a table; or NAME=GLOB. A path or glob may be in a bucket: s3://BUCKET/PREFIX."

// tableFlags say how the files of the command line are read and indexed.
type tableFlags struct {
	Rows           []string    `sep:"none" placeholder:"[TABLE=]JPATH" help:"Take as rows the values of a JPath, such as /data/stations/."`
	Unwrap         []string    `sep:"none" placeholder:"[TABLE=]JPATH" help:"Read strings that hold an object or an array as that JSON, at a JPath such as /log. It may be repeated."`
	Strict         bool        `help:"Take only JSON: no NaN, comments, stray commas or text before a line's document."`
	OnError        []string    `placeholder:"[TABLE=]fail|skip" help:"What a malformed document does: fail the table's queries (the default), or be skipped."`
	Encoding       []string    `placeholder:"[TABLE=]NAME" help:"The encoding of files that are not Unicode, such as latin1."`
	MergeThreshold []string    `placeholder:"[TABLE=]N" help:"Index an object with more distinct keys than this as a map."`
	K              []string    `name:"k" placeholder:"[TABLE=]N" help:"Below this depth, merge the index nodes that share their last N labels."`
	Guess          []string    `placeholder:"[TABLE=]on|off" help:"Whether the schema tidy guesses types, such as that of a number in a string."`
	Types          []string    `sep:"none" placeholder:"[TABLE=]JPATH::TYPE,..." help:"Fix the types of paths in the schema tidy, as in /zip::text."`
	Shard          files.Shard `placeholder:"I/N" help:"Take share I of N of each table's files."`
	AllowDir       []string    `sep:"none" placeholder:"DIR" help:"Let CREATE FOREIGN TABLE name files under this directory, or s3:// prefix, too."`

	S3Anonymous    bool          `name:"s3-anonymous" env:"JPATHPG_S3_ANONYMOUS" help:"Read buckets without credentials."`
	S3ListInterval time.Duration `name:"s3-list-interval" env:"JPATHPG_S3_LIST_INTERVAL" default:"1m" help:"How often a server lists its buckets again. With 0 only jpath_refresh does."`

	oneOff bool // the command runs a few statements and ends
}

type scriptFlags struct {
	Matchers     string        `placeholder:"DIR" help:"Load a JavaScript matcher from each .js file in this directory."`
	NoJavascript bool          `help:"Refuse JavaScript matchers."`
	JSTimeout    time.Duration `name:"js-timeout" default:"1s" help:"The time that one call of a matcher may take."`
	JSMemory     byteSize      `name:"js-memory" default:"256MB" help:"The memory of one JavaScript worker."`
	JSWorkers    uint          `name:"js-workers" placeholder:"N" help:"The most JavaScript workers. The default follows the number of cores."`
}

// dbFlags are those of every command that opens tables.
type dbFlags struct {
	DataDir      string            `placeholder:"DIR" help:"Where indexes and definitions are kept. The default is jpathpg in the user's data directory."`
	MemoryLimit  byteSize          `default:"1GB" help:"The memory of queries and indexing, beyond which they spill, wait or fail. The process takes at most twice this and 200 MB."`
	ColumnMemory byteSize          `default:"256MB" help:"The memory for columns that have been read."`
	ColumnDisk   diskLimit         `default:"40%" help:"The disk for columns: a share of the JSON, or a size such as 2GB. 0 keeps none."`
	Set          map[string]string `placeholder:"NAME=VALUE" help:"A default for a setting, such as statement_timeout=30s."`
	LogLevel     string            `enum:",debug,info,warn,error" default:"" placeholder:"LEVEL" help:"debug, info, warn or error. The default is info for serve, and otherwise warn."`
	LogFormat    string            `enum:"text,json" default:"text" help:"The format of the log on standard error: text or json."`

	Tables  tableFlags  `embed:"" group:"Tables"`
	Scripts scriptFlags `embed:"" group:"JavaScript"`
}

func (f *dbFlags) logger(c *console, level slog.Level) *slog.Logger {
	if f.LogLevel != "" {
		_ = level.UnmarshalText([]byte(f.LogLevel)) // the flag admits only valid names
	}
	if f.LogFormat == "json" {
		return slog.New(slog.NewJSONHandler(c, &slog.HandlerOptions{Level: level}))
	}
	return slog.New(slog.NewTextHandler(c, &slog.HandlerOptions{Level: level}))
}

func (f *dbFlags) dataDir() (string, error) {
	if f.DataDir != "" {
		return filepath.Abs(f.DataDir)
	}
	if dir := os.Getenv("XDG_DATA_HOME"); filepath.IsAbs(dir) {
		return filepath.Join(dir, "jpathpg"), nil
	}
	home, err := os.UserHomeDir()
	switch {
	case err != nil:
		return "", fmt.Errorf("%w; give --data-dir", err)
	case runtime.GOOS == "darwin":
		return filepath.Join(home, "Library", "Application Support", "jpathpg"), nil
	}
	return filepath.Join(home, ".local", "share", "jpathpg"), nil
}

// forTable matches a flag's value that is for one table. No JPath starts like that.
var forTable = regexp.MustCompile(`(?s)^([\pL\d_]+)=(.*)$`)

// configure sets the tables of the arguments, and the options that foreign tables start from.
func (f *tableFlags) configure(config *sql.Config, args []string) error {
	defs, err := files.Resolve(args)
	if err != nil {
		return err
	}
	for _, arg := range args {
		if info, err := os.Stat(arg); err == nil && info.IsDir() {
			config.Directories = append(config.Directories, arg)
		}
	}
	allowed := slices.Concat(f.AllowDir, config.Directories)
	common := files.Options{Shard: f.Shard, Strict: f.Strict, Process: files.Process{OneOff: f.oneOff, Anonymous: f.S3Anonymous}}
	if f.S3ListInterval < 0 {
		return errors.New("--s3-list-interval must not be negative")
	} else if !f.oneOff {
		common.ListEvery = f.S3ListInterval
	}
	config.Foreign, config.Late, config.Tables = common, common, map[string]files.Options{}
	config.Foreign.Strict = false // a definition in the catalog means the same under any flags
	for _, def := range defs {
		common.Path = def.Path
		config.Tables[def.Name] = common
		if def.Path != files.Stdin {
			allowed = append(allowed, def.Path)
		} else if config.Stdin == nil {
			return errors.New("only jpathpg query and describe can read standard input as a table")
		}
	}
	if config.Foreign.Allow, err = files.NewAllowList(allowed...); err != nil {
		return err
	}
	for _, flag := range []struct {
		option string
		values []string
		policy bool // it changes no rows, so it is a default for foreign tables too
	}{
		{"rows", f.Rows, false}, {"unwrap", f.Unwrap, false}, {"on_error", f.OnError, false}, {"encoding", f.Encoding, false},
		{"merge_threshold", f.MergeThreshold, true}, {"k", f.K, true}, {"guess", f.Guess, false}, {"types", f.Types, false},
	} {
		if err := setOption(config, flag.option, flag.values, flag.policy); err != nil {
			return fmt.Errorf("--%s: %w", strings.ReplaceAll(flag.option, "_", "-"), err)
		}
	}
	return nil
}

// joiners have, for each flag whose repeats add up, what goes between its values.
var joiners = map[string]string{"types": ",", "unwrap": " | "}

// setOption applies the values of one flag. One for a table wins over one for all.
func setOption(config *sql.Config, option string, values []string, policy bool) error {
	byTable := map[string]string{}
	set := func(table, value string) {
		if earlier := byTable[table]; earlier != "" && joiners[option] != "" {
			value = earlier + joiners[option] + value
		}
		byTable[table] = value
	}
	for _, value := range values {
		m := forTable.FindStringSubmatch(value)
		if m == nil {
			set("", value)
		} else if _, ok := config.Tables[strings.ToLower(m[1])]; ok {
			set(strings.ToLower(m[1]), m[2])
		} else {
			return fmt.Errorf("the arguments have no table %q", m[1])
		}
	}
	if value, ok := byTable[""]; ok {
		err := config.Late.Set(option, value)
		if err == nil && policy {
			err = config.Foreign.Set(option, value)
		}
		if err != nil {
			return err
		}
	}
	for name, options := range config.Tables {
		value, ok := byTable[name]
		if !ok {
			value, ok = byTable[""]
		}
		if !ok {
			continue
		}
		if err := options.Set(option, value); err != nil {
			return err
		}
		config.Tables[name] = options
	}
	return nil
}

// A byteSize is a number of bytes, written as 512MB. The units are powers of 1024, as in PostgreSQL.
type byteSize int64

var sizeSyntax = regexp.MustCompile(`^([0-9.]+) *([KMGT]?)(?:I?B)?$`)

func (b *byteSize) UnmarshalText(text []byte) error {
	if m := sizeSyntax.FindStringSubmatch(strings.ToUpper(string(text))); m != nil {
		n, err := strconv.ParseFloat(m[1], 64)
		if m[2] != "" {
			n *= float64(int64(1) << (10 * (strings.Index("KMGT", m[2]) + 1)))
		}
		if err == nil && n < 1<<62 {
			*b = byteSize(n)
			return nil
		}
	}
	return fmt.Errorf("%q is not a size such as 512MB", text)
}

func (b byteSize) String() string {
	if b < 1024 {
		return fmt.Sprintf("%d B", int64(b))
	}
	n, unit := float64(b)/1024, 0
	for ; n >= 1024 && unit < 3; unit++ {
		n /= 1024
	}
	return fmt.Sprintf("%.1f %cB", n, "kMGT"[unit])
}

// A diskLimit is a flag such as 40% or 2GB.
type diskLimit column.Limit

func (l *diskLimit) UnmarshalText(text []byte) error {
	var size byteSize
	share, isShare := strings.CutSuffix(string(text), "%")
	percent, err := strconv.ParseFloat(share, 64)
	if !isShare {
		percent, err = 0, size.UnmarshalText(text)
	}
	if err != nil || !(percent >= 0 && percent <= 1e6) {
		return fmt.Errorf("%q is neither a share such as 40%% nor a size such as 2GB", text)
	}
	*l = diskLimit{Percent: percent, Bytes: int64(size), Off: percent == 0 && size == 0}
	return nil
}
