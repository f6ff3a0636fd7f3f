package main

import (
	"math"
	"slices"
	"time"
)

// unknown is a figure that was not measured. It spreads through arithmetic, and prints as a blank.
var unknown = math.NaN()

// A sample is repeated measurements of one thing. Times are in seconds.
type sample []float64

func (s *sample) add(d time.Duration) { *s = append(*s, d.Seconds()) }

func (s sample) median() float64 {
	if len(s) == 0 {
		return unknown
	}
	sorted := slices.Sorted(slices.Values(s))
	return (sorted[(len(s)-1)/2] + sorted[len(s)/2]) / 2
}

func (s sample) geometricMean() float64 {
	var sum float64
	for _, x := range s {
		sum += math.Log(x)
	}
	return math.Exp(sum / float64(len(s)))
}
