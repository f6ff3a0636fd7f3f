package index

import (
	"encoding/binary"
	"slices"
)

// A posting refers to a set of documents. It is 0 for none, odd for the one
// document posting>>1, and otherwise twice the offset of a blob.
type posting uint32

// The forms of a posting's blob, which its first byte names.
const (
	asGaps   = iota // for each document, how many were left out before it
	asRuns          // for each run of documents, that gap and its length less one
	asBitmap        // 64-bit words
)

// A postingWriter writes each set in its shortest form. Equal sets share their bytes.
type postingWriter struct {
	*writer
	scratch []byte
}

// posting writes docs, which ascend.
func (w *postingWriter) posting(docs []uint32) posting {
	switch len(docs) {
	case 0:
		return 0
	case 1:
		return posting(docs[0]<<1 | 1)
	}
	runs := 1
	for i := 1; i < len(docs); i++ {
		if docs[i] != docs[i-1]+1 {
			runs++
		}
	}
	b, next := w.scratch[:0], uint32(0)
	switch bitmapSize := int(docs[len(docs)-1]/64+1) * 8; {
	case bitmapSize <= min(len(docs), 2*runs):
		b = slices.Grow(b, 1+bitmapSize)[:1+bitmapSize]
		clear(b)
		b[0] = asBitmap
		for _, doc := range docs {
			b[1+doc/8] |= 1 << (doc % 8)
		}
	case 2*runs < len(docs):
		b = append(b, asRuns)
		for i := 0; i < len(docs); {
			first := docs[i]
			b = binary.AppendUvarint(b, uint64(first-next))
			for next = first; i < len(docs) && docs[i] == next; i++ {
				next++
			}
			b = binary.AppendUvarint(b, uint64(next-first-1))
		}
	default:
		b = append(b, asGaps)
		for _, doc := range docs {
			b, next = binary.AppendUvarint(b, uint64(doc-next)), doc+1
		}
	}
	w.scratch = b
	return posting(w.blob(b) << 1)
}

// postingSize guesses the bytes for count documents out of documents.
func postingSize(count, documents int) int {
	switch {
	case count <= 1:
		return 0
	case documents > 64*count:
		return 2 + 2*count
	}
	return 2 + min(count+count/8, documents/8)
}

// addPosting adds p's documents to dst, which has room for all of the index's,
// and returns how many bytes it decoded.
func (ix *Index) addPosting(dst bitmap, p posting) int {
	const fault = "a posting is malformed"
	if p == 0 {
		return 0
	}
	if p&1 != 0 {
		check(int(p>>1) < ix.documents, fault)
		dst.add(int(p >> 1))
		return 0
	}
	blob := ix.blob(uint32(p >> 1))
	check(len(blob) > 0, fault)
	form, b := blob[0], blob[1:]
	if form == asBitmap {
		check(len(b)/8 <= len(dst), fault)
		for i := range len(b) / 8 {
			dst[i] |= le.Uint64(b[8*i:])
		}
		check(ix.documents%64 == 0 || dst[len(dst)-1]>>(ix.documents%64) == 0, fault)
		return len(b) / 8
	}
	number := func() int {
		n, width := binary.Uvarint(b)
		check(width > 0 && n < MaxDocuments, fault)
		b = b[width:]
		return int(n)
	}
	for next := 0; len(b) > 0; {
		first := next + number()
		next = first + 1
		if form == asRuns {
			next += number()
		}
		check(next <= ix.documents, fault)
		if next == first+1 {
			dst.add(first)
		} else {
			dst.addRange(first, next)
		}
	}
	return len(blob)
}

// documentsOf returns p's documents.
func (ix *Index) documentsOf(p posting) Set {
	if p == 0 {
		return Set{}
	}
	b := newBitmap(ix.documents)
	ix.addPosting(b, p)
	return b.set()
}
