package pgtypes

import (
	"encoding/hex"
	"net/netip"
	"slices"
	"strconv"
	"strings"
)

// NewInet returns an inet or a cidr. Its bytes sort as those types do, and stored tables
// keep them: the address's length, the network, the mask's length, and the whole address.
func NewInet(p netip.Prefix) Value {
	address := p.Addr().AsSlice()
	return NewText(Own(slices.Concat([]byte{byte(len(address))}, p.Masked().Addr().AsSlice(), []byte{byte(p.Bits())}, address)))
}

// Inet returns an inet or a cidr.
func (v Value) Inet() netip.Prefix {
	b := v.Bytes()
	address, _ := netip.AddrFromSlice(b[len(b)/2+1:])
	return netip.PrefixFrom(address, int(b[len(b)/2]))
}

func parseInet(t *Type, text string) (Value, error) {
	written, mask, masked := strings.Cut(text, "/")
	bits := -1
	if masked {
		n, err := strconv.ParseUint(mask, 10, 8)
		if err != nil {
			return Null, errSyntax(t, text)
		}
		bits = int(n)
	}
	var p netip.Prefix
	if !strings.Contains(written, ":") {
		p = parseIPv4(t, written, bits)
	} else if address, err := netip.ParseAddr(written); err == nil && address.Zone() == "" && (len(mask) < 2 || mask[0] != '0') {
		if !masked {
			bits = address.BitLen()
		}
		p = netip.PrefixFrom(address, bits)
	}
	switch {
	case !p.IsValid():
		return Null, errSyntax(t, text)
	case t == Cidr && p != p.Masked():
		return Null, Errorf(InvalidTextRepresentation, `invalid cidr value: "%s"`, text).WithDetail("Value has bits set to right of mask.")
	}
	return NewInet(p), nil
}

// parseIPv4 reads up to four octets, with a mask of -1 if none was written. It returns the zero Prefix for a fault.
func parseIPv4(t *Type, text string, bits int) netip.Prefix {
	var octets []byte
	var err error
	if digits, ok := strings.CutPrefix(strings.ToLower(text), "0x"); ok && t == Cidr {
		octets, err = hex.DecodeString(digits + "0"[:len(digits)%2])
	} else {
		if t == Inet {
			text = strings.TrimSuffix(text, ".")
		}
		for part := range strings.SplitSeq(text, ".") {
			var n uint64
			if n, err = strconv.ParseUint(part, 10, 8); err != nil {
				break
			}
			octets = append(octets, byte(n))
		}
	}
	switch {
	case err != nil || len(octets) == 0 || len(octets) > 4:
		return netip.Prefix{}
	case bits < 0 && t == Cidr:
		bits = classfulBits(octets)
	case bits < 0:
		bits = 32
	}
	if t == Inet && bits/8 > len(octets) {
		return netip.Prefix{}
	}
	return netip.PrefixFrom(netip.AddrFrom4([4]byte(append(octets, 0, 0, 0))), bits)
}

// classfulBits returns the mask of a network's class, widened to the octets that were written.
func classfulBits(octets []byte) int {
	bits := 8
	switch first := octets[0]; {
	case first == 224 && len(octets) == 1:
		return 4
	case first >= 240:
		bits = 32
	case first >= 224:
	case first >= 192:
		bits = 24
	case first >= 128:
		bits = 16
	}
	return max(bits, 8*len(octets))
}

// AppendAddress appends an address. One of IPv6 that fits in 32 bits, but not in 16, ends as IPv4 does.
func AppendAddress(dst []byte, address netip.Addr) []byte {
	if b := address.As16(); address.Is6() && [12]byte(b[:]) == [12]byte{} && b[12]|b[13] != 0 {
		dst, address = append(dst, "::"...), netip.AddrFrom4([4]byte(b[12:]))
	}
	return address.AppendTo(dst)
}

func appendInet(dst []byte, t *Type, p netip.Prefix) []byte {
	if dst = AppendAddress(dst, p.Addr()); t == Inet && p.IsSingleIP() {
		return dst
	}
	return strconv.AppendInt(append(dst, '/'), int64(p.Bits()), 10)
}

// The address families of the binary format.
const (
	familyIPv4 = 2
	familyIPv6 = 3
)

func appendBinaryInet(dst []byte, t *Type, p netip.Prefix) []byte {
	address := p.Addr().AsSlice()
	header := [...]byte{familyIPv4, byte(p.Bits()), 0, byte(len(address))}
	if p.Addr().Is6() {
		header[0] = familyIPv6
	}
	if t == Cidr {
		header[2] = 1
	}
	return append(append(dst, header[:]...), address...)
}

func (r *reader) inet(t *Type) (Value, error) {
	family, bits, _ := r.uint(1), int(r.uint(1)), r.uint(1)
	address, _ := netip.AddrFromSlice(r.bytes(int(r.uint(1))))
	p := netip.PrefixFrom(address, bits)
	if !p.IsValid() || address.Is4() && family != familyIPv4 || address.Is6() && family != familyIPv6 || t == Cidr && p != p.Masked() {
		return Null, errBinary(`invalid external "%s" value`, t)
	}
	return NewInet(p), nil
}
