package files

import (
	"context"
	"io"
	"os"
)

// streamSize is what a stream, whose length is not known, is taken to hold.
const streamSize = segmentsWanted * minSegmentSize

// openStream returns standard input or the pipe that the table names, such that
// a read which blocks ends with the context.
func (t *Table) openStream(ctx context.Context) io.ReadCloser {
	reader, writer := io.Pipe()
	context.AfterFunc(ctx, func() { writer.CloseWithError(context.Cause(ctx)) })
	go func() {
		from := t.store.config.Stdin
		if t.settings.Path != Stdin {
			pipe, err := os.Open(t.settings.Path)
			if err != nil {
				writer.CloseWithError(err)
				return
			}
			defer pipe.Close()
			from = pipe
		}
		_, err := io.Copy(writer, from)
		writer.CloseWithError(err)
	}()
	return reader
}
