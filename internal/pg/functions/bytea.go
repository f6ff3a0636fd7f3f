package functions

import (
	"bytes"
	"crypto/md5"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"hash"
	"math/bits"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgregex"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

func init() {
	text, bytea, int4, int8 := pgtypes.Text, pgtypes.Bytea, pgtypes.Int4, pgtypes.Int8
	md5Hex := func(_ *Call, args []value) (value, error) {
		sum := md5.Sum(args[0].Bytes())
		return pgtypes.NewText(hex.EncodeToString(sum[:])), nil
	}
	digest := func(name string, newHash func() hash.Hash) *Func {
		return scalar(name, types{bytea}, bytea, func(_ *Call, args []value) (value, error) {
			h := newHash()
			h.Write(args[0].Bytes())
			return pgtypes.NewText(pgtypes.Own(h.Sum(nil))), nil
		})
	}
	Register(
		scalar("md5", types{text}, text, md5Hex),
		scalar("md5", types{bytea}, text, md5Hex),
		digest("sha224", sha256.New224),
		digest("sha256", sha256.New),
		digest("sha384", sha512.New384),
		digest("sha512", sha512.New),
		scalar("encode", types{bytea, text}, text, encodeBytes),
		scalar("decode", types{text, text}, bytea, decodeBytes),
		scalar("get_byte", types{bytea, int4}, int4, byteField(8)),
		scalar("set_byte", types{bytea, int4, int4}, bytea, byteField(8)),
		scalar("get_bit", types{bytea, int8}, int4, byteField(1)),
		scalar("set_bit", types{bytea, int8, int4}, bytea, byteField(1)),
		scalar("bit_count", types{bytea}, int8, func(_ *Call, args []value) (value, error) {
			var n int64
			for _, b := range args[0].Bytes() {
				n += int64(bits.OnesCount8(b))
			}
			return pgtypes.NewInt(n), nil
		}),
	)
}

// byteField gets the nth field of so many bits or, given a third argument, sets it.
func byteField(width int64) func(*Call, []value) (value, error) {
	return func(_ *Call, args []value) (value, error) {
		data, n := args[0].Bytes(), args[1].Int()
		if count := int64(len(data)) * 8 / width; n < 0 || n >= count {
			return pgtypes.Null, pgtypes.Errorf(pgtypes.ArraySubscriptError, "index %d out of valid range, 0..%d", n, count-1)
		}
		i, shift, mask := n*width/8, n*width%8, byte(int64(1)<<width-1)
		if len(args) == 2 {
			return pgtypes.NewInt(int64(data[i] >> shift & mask)), nil
		}
		if width == 1 && args[2].Int()&^1 != 0 {
			return pgtypes.Null, pgtypes.Errorf(pgtypes.InvalidParameterValue, "new bit must be 0 or 1")
		}
		data = bytes.Clone(data)
		data[i] = data[i]&^(mask<<shift) | byte(args[2].Int())<<shift
		return pgtypes.NewText(pgtypes.Own(data)), nil
	}
}

func errBytesEncoding(name value) error {
	return pgtypes.Errorf(pgtypes.InvalidParameterValue, `unrecognized encoding: "%s"`, name.Text())
}

func encodeBytes(_ *Call, args []value) (value, error) {
	var b stringBuilder
	switch data := args[0].Bytes(); pgregex.Lower(args[1].Text()) {
	case "hex":
		if b.grow(2 * int64(len(data))) {
			return pgtypes.NewText(pgtypes.Own(hex.AppendEncode(b.text, data))), nil
		}
	case "base64":
		const line = 57 // bytes, which make 76 characters
		for ; len(data) >= line; data = data[line:] {
			b.add(base64.StdEncoding.EncodeToString(data[:line]) + "\n")
		}
		b.add(base64.StdEncoding.EncodeToString(data))
	case "escape":
		for i := 0; i < len(data) && b.err == nil; i++ {
			switch c := data[i]; {
			case c == 0 || c >= 0x80:
				b.add(fmt.Sprintf(`\%03o`, c))
			case c == '\\':
				b.add(`\\`)
			default:
				b.add(pgtypes.Own(data[i : i+1]))
			}
		}
	default:
		return pgtypes.Null, errBytesEncoding(args[1])
	}
	return b.value()
}

func decodeBytes(_ *Call, args []value) (value, error) {
	switch s := args[0].Text(); pgregex.Lower(args[1].Text()) {
	case "hex":
		return pgtypes.Parse(pgtypes.Bytea, `\x`+s, nil)
	case "base64":
		return decodeBase64(s)
	case "escape":
		if strings.HasPrefix(s, `\x`) { // which as a constant would mean hex
			return pgtypes.Null, pgtypes.Errorf(pgtypes.InvalidTextRepresentation, "invalid input syntax for type bytea")
		}
		return pgtypes.Parse(pgtypes.Bytea, s, nil)
	}
	return pgtypes.Null, errBytesEncoding(args[1])
}

// decodeBase64 skips white space. As in PostgreSQL, groups may follow one with
// padding, and give as many bytes as that one.
func decodeBase64(s string) (value, error) {
	const alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"
	var data []byte
	group, symbols, yield := 0, 0, 3
	for _, c := range s {
		digit := strings.IndexRune(alphabet, c)
		switch {
		case strings.ContainsRune(" \t\r\n", c):
			continue
		case c == '=' && yield == 3 && symbols < 2:
			return pgtypes.Null, pgtypes.Errorf(pgtypes.InvalidParameterValue, `unexpected "=" while decoding base64 sequence`)
		case c == '=' && yield == 3:
			yield = symbols - 1
		case c != '=' && digit < 0:
			return pgtypes.Null, pgtypes.Errorf(pgtypes.InvalidParameterValue, `invalid symbol "%c" found while decoding base64 sequence`, c)
		}
		if group, symbols = group<<6|max(digit, 0), symbols+1; symbols == 4 {
			data = append(data, []byte{byte(group >> 16), byte(group >> 8), byte(group)}[:yield]...)
			group, symbols = 0, 0
		}
	}
	if symbols != 0 {
		return pgtypes.Null, pgtypes.Errorf(pgtypes.InvalidParameterValue, "invalid base64 end sequence").
			WithHint("Input data is missing padding, is truncated, or is otherwise corrupted.")
	}
	return pgtypes.NewText(pgtypes.Own(data)), nil
}
