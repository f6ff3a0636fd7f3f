package codec

import (
	"archive/tar"
	"archive/zip"
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"path"
	"slices"
	"strings"
)

// maxHeldZip bounds a zip archive that is read from a pipe or from inside another
// layer. Its directory is at its end, so it is held in memory.
const maxHeldZip = 128 << 20

var errHeldZip = &LimitError{fmt.Sprintf("a zip archive that is piped, compressed or in another archive is larger than the limit of %d MB", maxHeldZip>>20)}

// member returns the member of an archive that has these bytes of it.
func (m *Member) member(name string, offset, size int64) Member {
	name = cmp.Or(strings.TrimPrefix(path.Clean("/"+name), "/"), "_")
	return Member{Name: path.Join(m.Name, name), Route: m.Route, Start: m.Start + offset, Scattered: m.Scattered,
		size: size, trail: m.trail, depth: m.depth}
}

func (w *walker) tar(archive *Member) error {
	const blockSize = 512
	in := &counter{reader: archive.reader}
	for reader := tar.NewReader(in); ; {
		header, err := reader.Next()
		switch {
		case errors.Is(err, io.EOF):
			// Reading on to the end checks the compression's checksum, and finds an archive that was appended.
			if err := skipZeros(archive.reader); !errors.Is(err, io.EOF) {
				return cmp.Or(err, errors.New("there is more data after the end of the tar archive"))
			}
			return nil
		case err != nil && !errors.Is(err, tar.ErrInsecurePath): // no name is ever opened
			return err
		case header.Typeflag == tar.TypeReg || header.Typeflag == tar.TypeGNUSparse || header.Typeflag == tar.TypeCont:
			m := archive.member(header.Name, in.n, header.Size)
			var content io.Reader = reader
			if isSparse(header) {
				m.Scattered, content = true, expanding{reader, w}
			}
			if err := w.walk(m.reading(content)); err != nil {
				return err
			}
			if _, err := io.Copy(io.Discard, content); err != nil {
				return err
			}
		}
		// An archive that is cut between members would otherwise seem whole.
		if next := int(-in.n&(blockSize-1)) + blockSize; len(archive.Peek(next)) < next {
			_, err := io.Copy(io.Discard, in)
			return cmp.Or(err, errors.New("the tar archive is cut off"))
		}
	}
}

func isSparse(header *tar.Header) bool {
	for key := range header.PAXRecords {
		if strings.HasPrefix(key, "GNU.sparse.") {
			return true
		}
	}
	return header.Typeflag == tar.TypeGNUSparse
}

// zipCodecs are the methods of compression, by their numbers.
var zipCodecs = map[uint16]Codec{zip.Deflate: Deflate, 12: Bzip2, 93: Zstd, 95: Xz}

var otherZipMethods = map[uint16]string{9: "Deflate64", 14: "LZMA", 98: "PPMd"}

func (w *walker) zip(archive *Member) error {
	whole := w.seekable
	if archive.depth > 1 || whole == nil {
		data, err := io.ReadAll(io.LimitReader(archive.reader, maxHeldZip+1))
		if err != nil {
			return err
		} else if len(data) > maxHeldZip {
			return errHeldZip
		}
		whole = io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
	}
	directory, err := zip.NewReader(whole, whole.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return fmt.Errorf("the zip archive is cut off or corrupt: %w", err)
	}
	if slices.ContainsFunc(directory.File, func(f *zip.File) bool { return f.Name == "xl/workbook.xml" }) {
		return w.refuse(*archive, &ForeignError{"an Excel workbook"})
	}
	var taken int64
	for _, f := range directory.File {
		if !f.Mode().IsRegular() {
			continue
		}
		offset, err := f.DataOffset()
		if err != nil {
			return err
		}
		if f.CompressedSize64 > uint64(whole.Size()-taken) {
			return errors.New("the members of the zip archive overlap")
		}
		size := int64(f.CompressedSize64)
		if taken += size; whole == w.seekable {
			w.entered = taken
		}
		if w.overflows(int64(min(f.UncompressedSize64, 1<<62))) {
			return errExpansion
		}
		if err := w.zipMember(f, archive.member(f.Name, offset, size), io.NewSectionReader(whole, offset, size)); err != nil {
			return err
		}
	}
	return nil
}

func (w *walker) zipMember(f *zip.File, m Member, data io.Reader) error {
	const encrypted = 1
	check := func(r io.Reader) io.Reader { return &zipChecker{reader: r, file: f} }
	codec, known := zipCodecs[f.Method]
	switch {
	case f.Flags&encrypted != 0:
		return w.refuse(m, &ForeignError{"encrypted"})
	case f.Method == zip.Store || m.size == 0:
		return w.walk(m.reading(check(data)))
	case !known:
		return w.refuse(m, &ForeignError{"compressed with zip's method " + cmp.Or(otherZipMethods[f.Method], fmt.Sprint(f.Method))})
	}
	m.reader = bufio.NewReader(data)
	return w.decode(&m, codec, check)
}

// A zipChecker compares a member's bytes with what the archive's directory says of them.
type zipChecker struct {
	reader io.Reader
	file   *zip.File
	sum    uint32
	size   uint64
}

func (z *zipChecker) Read(buf []byte) (int, error) {
	n, err := z.reader.Read(buf)
	z.sum, z.size = crc32.Update(z.sum, crc32.IEEETable, buf[:n]), z.size+uint64(n)
	if z.size > z.file.UncompressedSize64 || errors.Is(err, io.EOF) && (z.sum != z.file.CRC32 || z.size != z.file.UncompressedSize64) {
		err = zip.ErrChecksum
	}
	return n, err
}
