package segfile

import (
	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/table/source"
)

const (
	// prefetchBudget is what one cursor holds of remote files.
	prefetchBudget = 8 << 20
	// decoderLead is about how much a decoder reads beyond the text that it has given.
	decoderLead = 16 << 10
)

// prefetch starts to fetch what the rows need, from a group on.
func (c *cursor) prefetch(g group, rows index.Set) {
	var plan source.Plan
	extent, at := c.current, c.text.Location
	for {
		if !extent.copied {
			start, end := c.compressedSpan(g, &at)
			plan.Add(at.Entry, start, end)
		}
		row := rows.Next(g.end)
		if row < 0 {
			break
		}
		if g = c.groupOf(row, g.number+1); row >= extent.End {
			extent = c.extent(row)
			at = c.Files.Locate(extent.File)
		}
	}
	c.stopPrefetching()
	c.prefetcher, c.planned = source.Prefetch(c.Context, c.Source, plan, prefetchBudget), rows
	c.text.source = c.prefetcher
}

func (c *cursor) stopPrefetching() {
	if c.text.close(); c.prefetcher != nil {
		c.prefetcher.Close()
		c.prefetcher = nil
	}
}

// compressedSpan returns the bytes of a file that a group is likely to be decoded from.
func (c *cursor) compressedSpan(g group, at *Location) (start, end int64) {
	start, end = c.span(g)
	if !at.Format.Plain() {
		const widest = 4 // bytes for an ASCII character
		start, end = 0, end*widest
	}
	if start, end = start+at.Start, end+at.Start; len(at.Route) == 0 {
		return start, end
	}
	from, _ := c.checkpoint(g.first, nil)
	size := end - from.Out // text is seldom shorter than its compressed form
	for i := c.served.Floor(int64(g.first)) + 1; i < c.served.Len(); i++ {
		if next := c.Files.Locate(c.extent(int(c.served.At(i))).File); !at.sharesStream(&next) {
			break
		} else if c.outs.At(i) >= end {
			size = c.ins.At(i) - from.In
			break
		}
	}
	start = at.Route[0].Offset + from.In
	return start, min(start+size+decoderLead, at.Route[0].End())
}
