package functions

import (
	"fmt"
	"math/big"
	"net/netip"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// The casts, operators and functions of inet and cidr.

func init() {
	inet, cidr, text, int4, int8 := pgtypes.Inet, pgtypes.Cidr, pgtypes.Text, pgtypes.Int4, pgtypes.Int8
	of := func(f func(netip.Prefix) value) evalFunc {
		return func(_ *Call, a []value) (value, error) { return f(a[0].Inet()), nil }
	}
	network := of(func(p netip.Prefix) value { return pgtypes.NewInet(p.Masked()) })
	declareCast(cidr, inet, Implicit, nil)
	declareCast(inet, cidr, Assignment, network)
	for _, from := range (types{inet, cidr}) {
		for _, to := range (types{text, pgtypes.Varchar, pgtypes.BPChar}) {
			declareCast(from, to, Assignment, func(_ *Call, a []value) (value, error) {
				return pgtypes.Parse(to, pgtypes.Format(cidr, a[0], nil), nil)
			})
		}
	}
	for symbol, holds := range map[string]func(a, b netip.Prefix) bool{
		">>=": encloses,
		">>":  func(a, b netip.Prefix) bool { return a.Bits() < b.Bits() && encloses(a, b) },
		"<<=": func(a, b netip.Prefix) bool { return encloses(b, a) },
		"<<":  func(a, b netip.Prefix) bool { return a.Bits() > b.Bits() && encloses(b, a) },
		"&&":  netip.Prefix.Overlaps,
	} {
		Register(operator(symbol, types{inet, inet}, pgtypes.Bool, func(_ *Call, a []value) (value, error) {
			return pgtypes.NewBool(holds(a[0].Inet(), a[1].Inet())), nil
		}))
	}
	Register(bothWays(operator("+", types{inet, int8}, inet, moveAddress(1)))...)
	Register(
		operator("-", types{inet, int8}, inet, moveAddress(-1)),
		operator("-", types{inet, inet}, int8, addressDistance),
		operator("&", types{inet, inet}, inet, combineAddresses("AND", (*big.Int).And)),
		operator("|", types{inet, inet}, inet, combineAddresses("OR", (*big.Int).Or)),
		operator("~", types{inet}, inet, of(func(p netip.Prefix) value {
			n := addressNumber(p)
			return inetOf(n.Xor(n, hostMask(p, 0)), p, p.Bits())
		})),
		scalar("network", types{inet}, cidr, network),
		scalar("host", types{inet}, text, of(func(p netip.Prefix) value { return pgtypes.NewText(string(pgtypes.AppendAddress(nil, p.Addr()))) })),
		scalar("abbrev", types{inet}, text, throughText(inet, text).Eval),
		scalar("abbrev", types{cidr}, text, of(func(p netip.Prefix) value { return pgtypes.NewText(fmt.Sprint(abbreviated(p), "/", p.Bits())) })),
		scalar("masklen", types{inet}, int4, of(func(p netip.Prefix) value { return pgtypes.NewInt(int64(p.Bits())) })),
		scalar("family", types{inet}, int4, of(func(p netip.Prefix) value {
			if p.Addr().Is4() {
				return pgtypes.NewInt(4)
			}
			return pgtypes.NewInt(6)
		})),
		scalar("broadcast", types{inet}, inet, of(func(p netip.Prefix) value {
			n := addressNumber(p)
			return inetOf(n.Or(n, hostMask(p, p.Bits())), p, p.Bits())
		})),
		scalar("hostmask", types{inet}, inet, of(func(p netip.Prefix) value { return inetOf(hostMask(p, p.Bits()), p, p.Addr().BitLen()) })),
		scalar("netmask", types{inet}, inet, of(func(p netip.Prefix) value {
			n := hostMask(p, 0)
			return inetOf(n.Xor(n, hostMask(p, p.Bits())), p, p.Addr().BitLen())
		})),
		scalar("set_masklen", types{inet, int4}, inet, setMaskLength),
		scalar("set_masklen", types{cidr, int4}, cidr, setMaskLength),
		scalar("inet_merge", types{inet, inet}, cidr, mergeNetworks),
		scalar("inet_same_family", types{inet, inet}, pgtypes.Bool, func(_ *Call, a []value) (value, error) { return pgtypes.NewBool(sameFamily(a)), nil }),
	)
}

func encloses(a, b netip.Prefix) bool { return a.Bits() <= b.Bits() && a.Contains(b.Addr()) }

func sameFamily(a []value) bool { return a[0].Inet().Addr().Is4() == a[1].Inet().Addr().Is4() }

func addressNumber(p netip.Prefix) *big.Int { return new(big.Int).SetBytes(p.Addr().AsSlice()) }

// hostMask returns ones for all but the first bits of an address of p's family.
func hostMask(p netip.Prefix, bits int) *big.Int {
	one := big.NewInt(1)
	mask := new(big.Int).Lsh(one, uint(p.Addr().BitLen()-bits))
	return mask.Sub(mask, one)
}

// inetOf returns a number that fits as an address of p's family.
func inetOf(n *big.Int, p netip.Prefix, bits int) value {
	address, _ := netip.AddrFromSlice(n.FillBytes(p.Addr().AsSlice()))
	return pgtypes.NewInet(netip.PrefixFrom(address, bits))
}

var errAddressRange = pgtypes.Errorf(pgtypes.NumericValueOutOfRange, "result is out of range")

func errFamilies(verb string) error {
	return pgtypes.Errorf(pgtypes.InvalidParameterValue, "cannot %s inet values of different sizes", verb)
}

func moveAddress(sign int64) evalFunc {
	return func(_ *Call, a []value) (value, error) {
		p := a[0].Inet()
		n := new(big.Int).Add(addressNumber(p), big.NewInt(sign*a[1].Int()))
		if n.Sign() < 0 || n.BitLen() > p.Addr().BitLen() {
			return pgtypes.Null, errAddressRange
		}
		return inetOf(n, p, p.Bits()), nil
	}
}

func addressDistance(_ *Call, a []value) (value, error) {
	n := new(big.Int).Sub(addressNumber(a[0].Inet()), addressNumber(a[1].Inet()))
	switch {
	case !sameFamily(a):
		return pgtypes.Null, errFamilies("subtract")
	case n.BitLen() == 128: // the difference wraps around, as in PostgreSQL
		n.Sub(n, new(big.Int).Lsh(big.NewInt(int64(n.Sign())), 128))
	}
	if !n.IsInt64() {
		return pgtypes.Null, errAddressRange
	}
	return pgtypes.NewInt(n.Int64()), nil
}

func combineAddresses(verb string, op func(z, x, y *big.Int) *big.Int) evalFunc {
	return func(_ *Call, a []value) (value, error) {
		if !sameFamily(a) {
			return pgtypes.Null, errFamilies(verb)
		}
		p, q := a[0].Inet(), a[1].Inet()
		return inetOf(op(new(big.Int), addressNumber(p), addressNumber(q)), p, max(p.Bits(), q.Bits())), nil
	}
}

func setMaskLength(c *Call, a []value) (value, error) {
	address, bits := a[0].Inet().Addr(), int(a[1].Int())
	if bits == -1 {
		bits = address.BitLen()
	}
	p := netip.PrefixFrom(address, bits)
	if !p.IsValid() {
		return pgtypes.Null, pgtypes.Errorf(pgtypes.InvalidParameterValue, "invalid mask length: %d", bits)
	}
	if c.Result == pgtypes.Cidr {
		p = p.Masked()
	}
	return pgtypes.NewInet(p), nil
}

func mergeNetworks(_ *Call, a []value) (value, error) {
	if !sameFamily(a) {
		return pgtypes.Null, pgtypes.Errorf(pgtypes.InvalidParameterValue, "cannot merge addresses from different families")
	}
	p, q := a[0].Inet(), a[1].Inet()
	common := p.Addr().BitLen() - new(big.Int).Xor(addressNumber(p), addressNumber(q)).BitLen()
	return pgtypes.NewInet(netip.PrefixFrom(p.Addr(), min(common, p.Bits(), q.Bits())).Masked()), nil
}

// abbreviated prints only those parts of a network that its mask covers.
func abbreviated(p netip.Prefix) string {
	octets := func(b []byte) string { return strings.ReplaceAll(strings.Trim(fmt.Sprintf("%d", b), "[]"), " ", ".") }
	b, covered := p.Addr().AsSlice(), (p.Bits()+7)/8
	if p.Addr().Is4() {
		return octets(b[:max(covered, 1)])
	}
	words := make([]string, max((covered+1)/2, 2))
	start, zeros, run := 0, 0, 0 // of the longest run of zeros
	for i := range words {
		if words[i], run = fmt.Sprintf("%x", int(b[2*i])<<8|int(b[2*i+1])), run+1; words[i] != "0" {
			run = 0
		} else if run > zeros {
			start, zeros = i+1-run, run
		}
	}
	if start == 0 && len(words) > 6 && (zeros == 6 || zeros == 5 && words[5] == "ffff") {
		words = append(words[:6], octets(b[12:max(covered, 14)]))
	}
	if zeros == 0 {
		return strings.Join(words, ":")
	}
	return strings.Join(words[:start], ":") + "::" + strings.Join(words[start+zeros:], ":")
}
