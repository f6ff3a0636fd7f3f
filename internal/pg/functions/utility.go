package functions

import (
	"crypto/rand"
	"math/big"
	"regexp"
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

func init() {
	text := pgtypes.Text
	counting := func(name string, null bool) *Func {
		return scalar(name, types{pgtypes.Any}, pgtypes.Int4, func(_ *Call, args []value) (value, error) {
			var n int64
			for _, arg := range args {
				if arg.IsNull() == null {
					n++
				}
			}
			return pgtypes.NewInt(n), nil
		}).variadic().lax()
	}
	Register(
		counting("num_nulls", true),
		counting("num_nonnulls", false),
		scalar("gen_random_uuid", nil, pgtypes.UUID, func(*Call, []value) (value, error) {
			id := make([]byte, 16)
			rand.Read(id)
			id[6], id[8] = id[6]&0x0f|0x40, id[8]&0x3f|0x80 // version 4, variant 1
			return pgtypes.NewText(pgtypes.Own(id)), nil
		}).volatile(),
		scalar("pg_size_pretty", types{pgtypes.Int8}, text, prettySize),
		scalar("pg_size_pretty", types{pgtypes.Numeric}, text, prettySize),
		scalar("pg_size_bytes", types{text}, pgtypes.Int8, sizeInBytes),
	)
}

// sizeUnits are each 1024 times the last.
var sizeUnits = []string{"bytes", "kB", "MB", "GB", "TB", "PB"}

// prettySize uses the first unit in which the size, rounded, is below 10240.
func prettySize(c *Call, args []value) (value, error) {
	exact := printed(c, c.Args[0], args[0])
	whole, _, _ := strings.Cut(exact, ".")
	size, finite := new(big.Int).SetString(whole, 10)
	if !finite {
		return joinStrings(exact, " ", sizeUnits[len(sizeUnits)-1])
	}
	limit := big.NewInt(10240)
	if size.CmpAbs(limit) < 0 {
		return joinStrings(exact, " ", sizeUnits[0])
	}
	for unit := 1; ; unit++ {
		n := new(big.Int).Abs(size)
		n.Rsh(n, uint(10*unit-1)).Add(n, big.NewInt(1)).Rsh(n, 1)
		if n.Cmp(limit) < 0 || unit == len(sizeUnits)-1 {
			return joinStrings(n.Mul(n, big.NewInt(int64(size.Sign()))).String(), " ", sizeUnits[unit])
		}
	}
}

var sizeSyntax = regexp.MustCompile(`^\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(\S*)\s*$`)

func sizeInBytes(_ *Call, args []value) (value, error) {
	parts, unit := sizeSyntax.FindStringSubmatch(args[0].Text()), -1
	if parts != nil {
		unit = slices.IndexFunc(sizeUnits, func(name string) bool { return parts[2] == "" || strings.EqualFold(name, parts[2]) })
	}
	if unit < 0 {
		return pgtypes.Null, pgtypes.Errorf(pgtypes.InvalidParameterValue, `invalid size: "%s"`, args[0].Text()).
			WithHint(`Valid units are "bytes", "kB", "MB", "GB", "TB", and "PB".`)
	}
	size, err := pgtypes.ParseDecimal(parts[1])
	if err == nil {
		size, err = size.Mul(pgtypes.DecimalFromInt(1 << (10 * unit)))
	}
	if err != nil {
		return pgtypes.Null, err
	}
	n, ok := size.Int64()
	if !ok {
		return pgtypes.Null, pgtypes.Errorf(pgtypes.NumericValueOutOfRange, "bigint out of range")
	}
	return pgtypes.NewInt(n), nil
}
