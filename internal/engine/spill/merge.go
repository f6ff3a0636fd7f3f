package spill

import (
	"bytes"
	"context"
	"slices"
)

// FanIn is the most runs that are merged at once, which bounds a merge's memory at as many blocks.
const FanIn = 32

// A Merger gives the records of sorted runs by their keys, compared as bytes.
// Of equal keys, that of the earlier run comes first.
type Merger struct {
	heap    []source
	started bool
	scratch *File // of the runs that an earlier pass made, or nil
}

type source struct {
	*Reader
	rank int
}

// Merge starts to merge finished runs. More than FanIn take further passes, which it makes before it returns.
func Merge(ctx context.Context, runs []*Run) (_ *Merger, err error) {
	m := new(Merger)
	defer func() {
		if err != nil {
			m.Close()
		}
	}()
	for len(runs) > FanIn {
		if runs, err = m.pass(ctx, runs); err != nil {
			return nil, err
		}
	}
	for rank, run := range runs {
		reader := run.Open()
		if ok, err := reader.Next(); err != nil {
			return nil, err
		} else if ok {
			m.heap = append(m.heap, source{reader, rank})
		}
	}
	for i := len(m.heap)/2 - 1; i >= 0; i-- {
		m.sink(i)
	}
	return m, nil
}

// pass merges each FanIn runs into one.
func (m *Merger) pass(ctx context.Context, runs []*Run) (merged []*Run, err error) {
	file, err := Create(runs[0].file.dir)
	if err != nil {
		return nil, err
	}
	if read := m.scratch; read != nil {
		defer read.Close()
	}
	m.scratch = file
	for group := range slices.Chunk(runs, FanIn) {
		in, err := Merge(ctx, group)
		if err != nil {
			return nil, err
		}
		out := file.NewRun()
		if err := in.copyTo(ctx, out); err != nil {
			return nil, err
		}
		merged = append(merged, out)
	}
	return merged, nil
}

func (m *Merger) copyTo(ctx context.Context, out *Run) error {
	for {
		key, row, ok, err := m.Next()
		switch {
		case err != nil:
			return err
		case !ok:
			return out.Finish()
		case len(out.pending) == 0 && ctx.Err() != nil: // once a block
			return context.Cause(ctx)
		}
		if err := out.Add(key, row); err != nil {
			return err
		}
	}
}

// Next returns the next record, which stays valid, and false at the end.
func (m *Merger) Next() (key, row []byte, ok bool, err error) {
	if m.started && len(m.heap) > 0 {
		if ok, err = m.heap[0].Next(); err != nil {
			return nil, nil, false, err
		} else if !ok {
			last := len(m.heap) - 1
			m.heap[0], m.heap = m.heap[last], m.heap[:last]
		}
		m.sink(0)
	}
	if m.started = true; len(m.heap) == 0 {
		return nil, nil, false, nil
	}
	return m.heap[0].Key, m.heap[0].Row, true, nil
}

func (m *Merger) sink(i int) {
	heap := m.heap
	for child := 2*i + 1; child < len(heap); i, child = child, 2*child+1 {
		if child+1 < len(heap) && heap[child+1].before(heap[child]) {
			child++
		}
		if !heap[child].before(heap[i]) {
			return
		}
		heap[i], heap[child] = heap[child], heap[i]
	}
}

func (s source) before(other source) bool {
	order := bytes.Compare(s.Key, other.Key)
	return order < 0 || order == 0 && s.rank < other.rank
}

// Close frees the files of the merge's own passes.
func (m *Merger) Close() {
	if m.scratch != nil {
		m.scratch.Close()
	}
}
