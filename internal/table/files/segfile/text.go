package segfile

import (
	"context"
	"io"
	"slices"

	"github.com/jpathpg/jpathpg/internal/table/codec"
	"github.com/jpathpg/jpathpg/internal/table/layout"
	"github.com/jpathpg/jpathpg/internal/table/source"
)

// A Location says where the text of a file, or of a member of an archive, is to be had.
type Location struct {
	Name  string
	Entry source.Entry
	// The bytes are at Start in the stream that Route leads to, and are text by Format.
	Route  codec.Route
	Start  int64
	Format layout.Format
}

// sharesStream reports whether one decoder can go on from a text to the other, as it can in a tar.gz.
func (l *Location) sharesStream(other *Location) bool {
	return l.Entry.Path == other.Entry.Path && slices.Equal(l.Route, other.Route) && l.Format.Plain() && other.Format.Plain()
}

// A text reads at a location, and keeps the file and its decoder open for reads further on.
type text struct {
	Location
	ctx    context.Context
	source source.Source

	raw     source.Reader // its File is nil until the first read
	decoder io.Closer     // nil if there is none
	stream  io.Reader     // what it gives, as UTF-8
	offset  int64         // in stream
}

func (t *text) moveTo(next Location) {
	if !t.sharesStream(&next) {
		t.close()
	}
	t.Location = next
}

func (t *text) close() {
	if t.decoder != nil {
		t.decoder.Close()
	}
	if t.raw.File != nil {
		t.raw.File.Close()
	}
	t.raw, t.decoder = source.Reader{}, nil
}

// readAt reads as much as there is at an offset of the text, for which it may ask
// the checkpoint. Bytes that no longer decode count as missing, and are no error.
func (t *text) readAt(buf []byte, offset int64, checkpoint func(window bool) (codec.Checkpoint, error)) (int, error) {
	if t.raw.File == nil {
		file, err := t.source.Open(t.ctx, t.Entry)
		if err != nil {
			return 0, err
		}
		t.raw = source.Reader{File: file, End: t.Entry.Size}
	}
	if t.Format.Plain() {
		if offset += t.Start; len(t.Route) == 0 {
			n, _ := t.raw.ReadAt(buf, offset)
			return n, t.raw.Err
		}
	}
	if at, _ := checkpoint(false); t.decoder == nil || offset < t.offset || at.Out > t.offset {
		at, err := checkpoint(true)
		if err != nil {
			return 0, err
		}
		t.enter(at)
	}
	skipped, _ := io.CopyN(io.Discard, t.stream, offset-t.offset)
	n, _ := io.ReadFull(t.stream, buf)
	t.offset += skipped + int64(n)
	if n == len(buf) {
		return n, nil // whatever the decoder has met further on
	}
	return n, t.raw.Err
}

func (t *text) enter(at codec.Checkpoint) {
	if t.decoder != nil {
		t.decoder.Close()
	}
	skip := t.Start
	if len(t.Route) == 0 {
		t.raw.Offset, skip = t.Start, 0
	} else {
		t.raw.Offset, t.raw.End = t.Route[0].Offset+at.In, min(t.Entry.Size, t.Route[0].End())
	}
	decoder := t.Route.Open(&t.raw, at)
	if t.decoder, t.stream, t.offset = decoder, decoder, at.Out; !t.Format.Plain() {
		_, _ = io.CopyN(io.Discard, decoder, skip) // the next read meets any error again
		t.stream = t.Format.Open(decoder)
	}
}
