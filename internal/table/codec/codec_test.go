package codec

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/s2"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
	"github.com/stretchr/testify/require"
)

const text = "{\"n\": 1}\n{\"n\": 2}\n"

// What the tools make of text from a pipe, where Go has no writer for it.
const (
	fromBzip2    = "QlpoOTFBWSZTWcIdhlMAAAdZgAAQUAAwEAABAAogACEoDTQgyYhiOGaIEN+LuSKcKEhhDsMpgA=="
	fromXz       = "/Td6WFoAAATm1rRGAgAhAQwAAACPmEGcAQAReyJuIjogMX0KeyJuIjogMn0KAAAAXiY4P9G4s0cAASoSSwhUvB+2830BAAAAAARZWg=="
	fromLongZstd = "KLUv/QSokQAAeyJuIjogMX0KeyJuIjogMn0KvjtyRg=="
)

func unbase(encoded string) []byte {
	data, _ := base64.StdEncoding.DecodeString(encoded)
	return data
}

func through[W io.WriteCloser](open func(io.Writer) W, data []byte) []byte {
	var out bytes.Buffer
	w := open(&out)
	_, _ = w.Write(data)
	w.Close()
	return out.Bytes()
}

func gzipped(data []byte) []byte { return through(gzip.NewWriter, data) }

var zstdEncoder, _ = zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest))

func zstded(data []byte) []byte { return zstdEncoder.EncodeAll(data, nil) }

func hadooped(data []byte) []byte {
	out := binary.BigEndian.AppendUint32(nil, uint32(len(data)))
	for part := range slices.Chunk(data, 10) {
		chunk := s2.EncodeSnappy(nil, part)
		out = append(binary.BigEndian.AppendUint32(out, uint32(len(chunk))), chunk...)
	}
	return out
}

func zipped(method uint16, members ...[]byte) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for n, data := range members {
		member, _ := w.CreateHeader(&zip.FileHeader{Name: fmt.Sprint(n), Method: method})
		_, _ = member.Write(data)
	}
	w.Close()
	return out.Bytes()
}

func tarred(members ...[]byte) []byte {
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for n, data := range members {
		_ = w.WriteHeader(&tar.Header{Name: fmt.Sprint(n), Size: int64(len(data))})
		_, _ = w.Write(data)
	}
	w.Close()
	return out.Bytes()
}

// withoutMagic returns a tar archive of one member in the format of Unix V7.
func withoutMagic(archive []byte) []byte {
	clear(archive[257:512])
	copy(archive[148:], "        ")
	sum := 0
	for _, c := range archive[:512] {
		sum += int(c)
	}
	copy(archive[148:], fmt.Sprintf("%06o\x00", sum))
	return archive
}

// samples returns text in every form.
func samples() map[string][]byte {
	data := []byte(text)
	first, second := data[:9], data[9:]
	return map[string][]byte{
		"gzip": gzipped(data), "zstd": zstded(data), "long zstd": unbase(fromLongZstd), "bzip2": unbase(fromBzip2), "xz": unbase(fromXz),
		"lz4": through(lz4.NewWriter, data), "hadoop": hadooped(data),
		"snappy": through(func(w io.Writer) *s2.Writer { return s2.NewWriter(w, s2.WriterSnappyCompat()) }, data),
		"named gzip": through(func(w io.Writer) *gzip.Writer {
			z := gzip.NewWriter(w)
			z.Name, z.Comment, z.Extra = "a.json", "a comment", []byte("extra")
			return z
		}, data),
		"gzip twice": gzipped(gzipped(data)),
		"zip":        zipped(zip.Deflate, first, nil, second), "stored zip": zipped(zip.Store, gzipped(first), second),
		"old tar": withoutMagic(tarred(data)),
		"tar":     tarred(first, nil, gzipped(second)), "tar.gz": gzipped(tarred(first, second)),
		"nested": zipped(zip.Deflate, gzipped(tarred(zstded(first), zipped(zip.Store, second)))),
	}
}

var errLong = errors.New("long enough")

// unpack returns the bytes of all members. It checks that each can be read again by its route, from any checkpoint.
func unpack(t *testing.T, file []byte, limit int64) (all []byte, checkpoints int, _ error) {
	err := Walk(bytes.NewReader(file), io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file))), func(m *Member) error {
		if m.Err != nil {
			return m.Err
		}
		data, err := io.ReadAll(io.LimitReader(m, limit))
		if all = append(all, data...); int64(len(all)) >= limit {
			return errLong
		} else if err != nil || m.Scattered || len(data) == 0 {
			return err
		}
		for _, at := range append(m.Checkpoints(0), Checkpoint{}) {
			from := max(at.Out, m.Start)
			if from >= m.Start+int64(len(data)) {
				continue
			}
			in := file
			if len(m.Route) > 0 {
				in = file[m.Route[0].Offset+at.In : min(int64(len(file)), m.Route[0].End())]
			}
			stream := m.Route.Open(bytes.NewReader(in), at)
			want := data[from-m.Start:]
			want = want[:min(len(want), checkpointEvery+100_000)]
			got := make([]byte, len(want))
			_, err := io.ReadFull(&skipping{stream, from - at.Out}, got)
			stream.Close()
			require.NoError(t, err)
			require.True(t, bytes.Equal(want, got), "from %d", at.Out)
			checkpoints++
		}
		return nil
	})
	return all, checkpoints, err
}

func TestEveryForm(t *testing.T) {
	for name, file := range samples() {
		got, _, err := unpack(t, file, 1<<20)
		require.NoError(t, err, name)
		require.Equal(t, text, string(got), name)
		if !isZip(file) && !isTar(file) && name != "tar.gz" {
			got, _, err = unpack(t, slices.Concat(file, file), 1<<20)
			require.NoError(t, err, name)
			require.Equal(t, text+text, string(got), "%s, concatenated", name)
		}
	}
	zeros, member := make([]byte, 100_000), gzipped([]byte(text))
	got, _, err := unpack(t, slices.Concat(member, zeros, member, zeros), 1<<20)
	require.NoError(t, err)
	require.Equal(t, text+text, string(got))
	for _, file := range [][]byte{append(member, "more"...), slices.Concat(tarred(member), tarred(member))} {
		_, _, err = unpack(t, file, 1<<20)
		require.Error(t, err, "what follows the end")
	}
}

func TestNothingIsCutOffInSilence(t *testing.T) {
	for name, file := range samples() {
		for size := 1; size < len(file); size += 1 + size/512*15 {
			if isTar(file) {
				size = (size + 255) &^ 255 // so as to meet the ends of its blocks
			}
			got, _, err := unpack(t, file[:size], 1<<20)
			unrecognised := bytes.Equal(got, file[:size])
			betweenChunks := name == "snappy" && len(got) == 0 // that format does not mark its end
			require.True(t, err != nil || string(got) == text || unrecognised || betweenChunks, "%s, cut at %d of %d, gives %q", name, size, len(file), got)
		}
	}
}

func TestCheckpoints(t *testing.T) {
	var long, frames, flushed bytes.Buffer
	rng := rand.New(rand.NewPCG(1, 1))
	w := gzip.NewWriter(&flushed)
	for long.Len() < 5*checkpointEvery {
		start := long.Len()
		for range 1000 {
			fmt.Fprintf(&long, "%x %0100d\n", rng.Uint64(), rng.IntN(100))
		}
		frames.Write(zstded(long.Bytes()[start:]))
		_, _ = w.Write(long.Bytes()[start:])
		_ = w.Flush()
	}
	w.Close()
	stored := through(func(w io.Writer) *gzip.Writer { z, _ := gzip.NewWriterLevel(w, gzip.NoCompression); return z }, long.Bytes())
	for n, file := range [][]byte{gzipped(long.Bytes()), frames.Bytes(), flushed.Bytes(), stored, zipped(zip.Deflate, long.Bytes()), gzipped(tarred(long.Bytes()))} {
		got, checkpoints, err := unpack(t, file, 1<<30)
		require.NoError(t, err)
		require.True(t, bytes.Equal(long.Bytes(), got), n)
		require.GreaterOrEqual(t, checkpoints, 3, n)
	}
}

func TestLimits(t *testing.T) {
	walk := func(file []byte) (n int64, err error) {
		err = Walk(bytes.NewReader(file), io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file))), func(m *Member) (err error) {
			n, err = io.Copy(io.Discard, m)
			return err
		})
		return n, err
	}
	file := []byte(text)
	for range maxLayers {
		file = gzipped(file)
	}
	_, err := walk(file)
	require.NoError(t, err)
	_, err = walk(gzipped(file))
	require.ErrorIs(t, err, errNesting)

	frame := zstded(bytes.Repeat([]byte{' '}, 1<<20))
	n, err := walk(bytes.Repeat(frame, 300))
	require.NoError(t, err, "zstd alone is within any limit")
	require.Greater(t, n, int64(freeExpansion+maxExpansion*300*len(frame)))

	n, err = walk(gzipped(bytes.Repeat(frame, 10_000)))
	require.ErrorIs(t, err, errExpansion)
	require.Less(t, n, int64(2*suspectAfter), "the refusal is quick")

	// Each entry of this directory names the same bytes.
	archive := zipped(zip.Store, bytes.Repeat([]byte{' '}, 1000))
	start, end := bytes.Index(archive, []byte("PK\x01\x02")), bytes.Index(archive, []byte("PK\x05\x06"))
	footer := slices.Clone(archive[end:])
	footer[8], footer[10], footer[12] = 2, 2, 2*footer[12]
	_, err = walk(slices.Concat(archive[:end], archive[start:end], footer))
	require.ErrorContains(t, err, "overlap")
}

func TestForeignFormatsAreNamed(t *testing.T) {
	for data, name := range map[string]string{
		"PAR1\x15\x04": "Parquet", "Obj\x01\x04": "Avro", "7z\xbc\xaf\x27\x1c": "7z", "\n<?xml version": "XML", "\x16\x00\x00\x00\x07_id\x00": "BSON",
		"id,name\n1,Ann\n": "CSV", "\ufeff\"id\";\"name\"\r\n1;Ann": "CSV", "id,doc\n1,\"{\"\"a\"\": 1}\"\n": "CSV", "id\tname\n1\tAnn\n": "TSV",
		string(gzipped([]byte("a,b\n" + strings.Repeat("1,2\n", 5000)))): "CSV",
		"1,\n2,\n": "", "\"a\",\n\"b\",\n": "", "[1,2]\n[3,4]\n": "", "Started, at last\n{\"a\":1,\"b\":2}\n": "", "a\t{}\nb\t{}\n": "",
		"10:00:00,123 INFO {\"a\":1}\n10:00:01,456 INFO {\"a\":2}\n": "", "\x00\x00\x00[\x00\x00\x00]\x00\x00\x00\n": "",
	} {
		if _, _, err := unpack(t, []byte(data), 1<<20); name == "" {
			require.NoError(t, err, data)
		} else {
			require.ErrorContains(t, err, name)
		}
	}
}

// FuzzWalk expects no panic, and that whatever is read once is read the same by its route.
func FuzzWalk(f *testing.F) {
	for _, file := range samples() {
		f.Add(file)
	}
	f.Fuzz(func(t *testing.T, file []byte) { _, _, _ = unpack(t, file, 1<<20) })
}
