package files

import (
	"context"
	"io"
	"os"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// streamSize is what a stream, whose length is not known, is taken to hold.
const streamSize = segmentsWanted * minSegmentSize

// readStream returns the version that has a stream's rows, which the caller releases.
// Unless it must index them, it only offers a preview of a stream that is long.
func (t *Table) readStream(ctx context.Context, old *version, found *listing, mustIndex bool) (*version, error) {
	preview, _ := t.retainPreview()
	if preview == nil {
		if t.drained {
			return nil, pgtypes.Errorf(pgtypes.IOError, "%q could not be read to its end, and cannot be read again", t.settings.Path)
		}
		t.drained = true
		files := []*file{{ID: t.newFileID(), Path: t.settings.Path}}
		tasks := []task{{file: files[0]}}
		if mustIndex {
			built, _, err := t.build(ctx, tasks, true)
			defer releaseAll(built)
			if err != nil {
				return nil, err
			}
			return t.newVersion(found, files, built), nil
		}
		preview = t.newPreview(old, found, files, tasks)
	}
	if !mustIndex && preview.pass.goesOn(ctx) {
		t.offer(preview)
		return nil, errPutOff
	}
	defer preview.release()
	final, err := preview.pass.finish(ctx)
	if err == nil {
		final.refs.Add(1)
	}
	return final, err
}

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
