package model

import (
	"cmp"
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// ScaleColumns, for [Complete] alone, gives each column of a table its own centre and spread.
const ScaleColumns Scale = "columns"

// A form is a way to pose the problem.
type form struct {
	center Center
	scale  Scale
}

// candidateForms returns the forms among which held-out ratings choose, the likeliest first.
// It also reports whether the columns are in different units.
func (m *Completion) candidateForms(all rated, o *CompletionOptions) (forms []form, mixedUnits bool) {
	// Beyond so many ratings, a second search costs noticeable time and seldom wins.
	const fewRatings = 1000
	// A low-rank matrix in one unit can have columns of unlike spreads, so up to so many
	// cells, scaling must prove itself unless the spreads differ a hundredfold.
	const someCells, plainlyMixed = 200_000, 100
	given := form{cmp.Or(o.Center, Biases), cmp.Or(o.Scale, Unscaled)}
	if o.Radius != nil || given.scale == ScaleColumns {
		return []form{given}, given.scale == ScaleColumns
	}
	forms = []form{given}
	small := len(all.value) <= fewRatings
	if small && o.Center == "" {
		// Biases add 2 to the rank of an exactly low-rank matrix, which a small one cannot afford.
		forms = append(forms, form{Median, Unscaled})
	}
	if o.Scale != "" || !m.grid || m.Loss == Ordinal {
		return forms, false
	}
	scaled, fewLevels, sparse := form{given.center, ScaleColumns}, hasFewLevels(all.value), 2*len(all.value) < all.rows()*all.cols
	if fewLevels && sparse {
		return forms, false
	}
	switch columns := newColumnStats(all); {
	case !columns.alike(3):
		if len(all.value) > someCells || !columns.alike(plainlyMixed) {
			forms = nil
		}
		return append([]form{scaled}, forms...), true
	case fewLevels || sparse:
		return forms, false
	}
	// A full table of measurements may be on one scale by chance, or because it was standardised.
	return append(forms, scaled), false
}

// hasFewLevels reports whether the values are on a short scale, such as stars or marks out of 20.
func hasFewLevels(values []float64) bool { return distinct(values, 21) != nil }

// distinct returns the distinct values, rising, or nil if there are more than most.
func distinct(values []float64, most int) (levels []float64) {
	for _, value := range values {
		if k, known := slices.BinarySearch(levels, value); !known {
			if levels = slices.Insert(levels, k, value); len(levels) > most {
				return nil
			}
		}
	}
	return levels
}

// columnStats describe each column's known cells. They are 0 for a column with none.
type columnStats struct {
	cells                      [][]float64
	mean, deviation, low, high []float64
}

func newColumnStats(r rated) columnStats {
	vector := func() []float64 { return make([]float64, r.cols) }
	s, columns := columnStats{make([][]float64, r.cols), vector(), vector(), vector(), vector()}, r.transposed()
	for j := range r.cols {
		cells := columns.value[columns.start[j]:columns.start[j+1]]
		if len(cells) == 0 {
			continue
		}
		s.cells[j], s.low[j], s.high[j] = cells, slices.Min(cells), slices.Max(cells)
		if s.mean[j] = s.low[j]; s.low[j] < s.high[j] {
			centred := slices.Clone(cells)
			s.mean[j] = takeMean(centred)
			s.deviation[j] = kernel.Norm(centred) / math.Sqrt(float64(len(cells)))
		}
	}
	return s
}

// spreads returns the standard deviations, with 1 for a column that has no spread.
func (s columnStats) spreads() []float64 {
	spreads := make([]float64, len(s.deviation))
	for j, deviation := range s.deviation {
		spreads[j] = cmp.Or(deviation, 1)
	}
	return spreads
}

// alike reports whether the columns could be ratings on one scale: their spreads are within the
// given factor, and their means within four of the widest spread.
func (s columnStats) alike(factor float64) bool {
	// A column with few cells has a spread that is mostly chance, so only the fuller ones count.
	const enough = 20
	fullest := len(slices.MaxFunc(s.cells, func(a, b []float64) int { return len(a) - len(b) }))
	var means, deviations []float64
	for j, cells := range s.cells {
		if len(cells) >= min(enough, (fullest+1)/2) {
			means, deviations = append(means, s.mean[j]), append(deviations, s.deviation[j])
		}
	}
	widest := slices.Max(deviations)
	return widest <= factor*slices.Min(deviations) && slices.Max(means)-slices.Min(means) <= 4*widest
}

// columnCentre returns the centre under [ScaleColumns].
func (m *Completion) columnCentre(r rated, center Center) centre {
	s := newColumnStats(r)
	c := centre{user: make([]float64, r.rows()), item: s.mean, spread: s.spreads(), low: s.low, high: s.high}
	for j, cells := range s.cells {
		if len(cells) > 0 && (m.Loss == Quantile || center == Median) {
			c.item[j] = orderStatistic(cells, cmp.Or(m.Tau, 0.5))
		}
	}
	return c
}
