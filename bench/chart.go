package main

import (
	"fmt"
	"html"
	"math"
	"slices"
	"strings"
)

// The chart's measures, in pixels.
const (
	chartWidth, chartLeft, chartRight = 900, 150, 30
	chartTop, chartRow, chartBottom   = 60, 24, 36
	legendStep                        = 240
)

// A series is one system's marks. They differ in shape as well as in colour.
type series struct {
	system system
	mark   string // SVG around the origin
}

var charted = []series{
	{ours, `<circle r="5.5" fill="#0072b2"/>`},
	{oursFirst, `<circle r="4.5" fill="none" stroke="#0072b2" stroke-width="1.5"/>`},
	{postgres, `<path d="M-4.5-4.5h9v9h-9z" fill="#d55e00"/>`},
	{duckFile, `<path d="M0-5.5l5 9h-10z" fill="none" stroke="#009e73" stroke-width="1.5"/>`},
	{duckJSON, `<path d="M0-5.5l5 9h-10z" fill="#009e73"/>`},
	{clickHouse, `<path d="M-4.5-4.5h9v9h-9z" fill="#e69f00"/>`},
	{clickHouseFirst, `<path d="M-4-4h8v8h-8z" fill="none" stroke="#e69f00" stroke-width="1.5"/>`},
	{duckVariant, `<path d="M0-6l6 6-6 6-6-6z" fill="#cc79a7"/>`},
}

// power returns the logarithm of the series' time for a query.
func (s series) power(t *timing) float64 {
	if s.system.alwaysFirst() {
		return math.Log10(t.first[s.system].median())
	}
	return math.Log10(t.again(s.system))
}

// chart draws a row for each query, with a mark for each system on a logarithmic axis of time.
func chart(timings []*timing) string {
	low, high := math.Inf(1), math.Inf(-1)
	for _, t := range timings {
		for _, s := range charted {
			if power := s.power(t); !math.IsNaN(power) {
				low, high = min(low, math.Floor(power)), max(high, math.Floor(power)+1)
			}
		}
	}
	x := func(power float64) float64 {
		return chartLeft + (power-low)/(high-low)*(chartWidth-chartLeft-chartRight)
	}
	bottom := chartTop + chartRow*len(timings)

	var svg strings.Builder
	draw := func(format string, args ...any) { fmt.Fprintf(&svg, format+"\n", args...) }
	mark := func(s series, x float64, y int) { draw(`<g transform="translate(%.1f %d)">%s</g>`, x, y, s.mark) }
	draw(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %d %d" font-family="sans-serif" font-size="13" fill="#222">`, chartWidth, bottom+chartBottom)
	draw(`<rect width="100%%" height="100%%" fill="#fff"/>`)
	shown := slices.DeleteFunc(slices.Clone(charted), func(s series) bool {
		return !slices.ContainsFunc(timings, func(t *timing) bool { return !math.IsNaN(s.power(t)) })
	})
	for i, s := range shown {
		left, y := chartLeft+i%3*legendStep, 18+i/3*20
		mark(s, float64(left), y)
		draw(`<text x="%d" y="%d">%s</text>`, left+12, y+4, s.system)
	}
	for power := low; power <= high; power++ {
		draw(`<path d="M%.1f %dV%d" stroke="#ccc"/>`, x(power), chartTop, bottom)
		draw(`<text x="%.1f" y="%d" text-anchor="middle">%s</text>`, x(power), bottom+20, duration(math.Pow(10, power)))
	}
	for i, t := range timings {
		y := chartTop + chartRow*i + chartRow/2
		draw(`<path d="M%d %dH%d" stroke="#eee"/>`, chartLeft, y, chartWidth-chartRight)
		draw(`<text x="%d" y="%d" text-anchor="end">%s</text>`, chartLeft-12, y+4, html.EscapeString(t.Name))
		for _, s := range charted {
			if power := s.power(t); !math.IsNaN(power) {
				mark(s, x(power), y)
			}
		}
	}
	draw(`</svg>`)
	return svg.String()
}
