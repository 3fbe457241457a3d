package compare

import (
	"encoding/csv"
	"io"
	"math"
	"slices"
	"strconv"
)

// A Spend is the mean of one point from each of so many runs.
type Spend struct {
	Error       float64 `json:"error"`
	Runs        int     `json:"runs"`
	Projection  float64 `json:"projection"`
	Linear      float64 `json:"linear"`
	Subgradient float64 `json:"subgradient"`
	Prox        float64 `json:"prox"`
	Newton      float64 `json:"newton"`
	Seconds     float64 `json:"seconds"`
}

func meanSpend(points []Point) Spend {
	mean := func(of func(Point) float64) (sum float64) {
		for _, p := range points {
			sum += of(p)
		}
		return sum / float64(max(len(points), 1))
	}
	return Spend{
		Error: mean(func(p Point) float64 { return p.Error }), Runs: len(points),
		Projection: mean(Projections.Of), Linear: mean(LinearCalls.Of), Subgradient: mean(Subgradients.Of), Seconds: mean(Seconds.Of),
		Prox:   mean(func(p Point) float64 { return float64(p.Calls.Prox) }),
		Newton: mean(func(p Point) float64 { return float64(p.Calls.Newton) }),
	}
}

// Levels returns the errors to report on: the powers of ten from 0.1 that are above
// the target, and then the target.
func (r *Result) Levels() (levels []float64) {
	for power := -1; math.Pow10(power) > r.Target; power-- {
		levels = append(levels, math.Pow10(power))
	}
	return append(levels, r.Target)
}

// Reached returns the mean cost of each level over the runs that reached it, up to the
// first level that none did.
func (s Series) Reached(levels []float64) []Spend {
	spends := []Spend{}
	for _, level := range levels {
		var points []Point
		for _, t := range s.Runs {
			if i := slices.IndexFunc(t, func(p Point) bool { return p.Error <= level }); i >= 0 {
				points = append(points, t[i])
			}
		}
		if points == nil {
			break
		}
		spend := meanSpend(points)
		spend.Error = level
		spends = append(spends, spend)
	}
	return spends
}

// End returns the mean of the runs' last points.
func (s Series) End() Spend {
	var points []Point
	for _, t := range s.Runs {
		points = append(points, t.last())
	}
	return meanSpend(points)
}

// A Cost is one thing that a run spends.
type Cost struct {
	// Key heads its column in the traces, and Name is for people.
	Key, Name string
	Of        func(Point) float64
}

// The costs.
var (
	Projections  = Cost{"projection", "projections", func(p Point) float64 { return float64(p.Calls.Projection) }}
	LinearCalls  = Cost{"linear", "LMO calls", func(p Point) float64 { return float64(p.Calls.Linear) }}
	Subgradients = Cost{"subgradient", "subgradients", func(p Point) float64 { return float64(p.Calls.Subgradient) }}
	Seconds      = Cost{"seconds", "seconds", func(p Point) float64 { return p.Seconds }}
	Costs        = []Cost{Projections, LinearCalls, Subgradients, Seconds}
)

// A Band is the mean, least and greatest error of the runs at one cost.
type Band struct{ Cost, Mean, Low, High float64 }

// Curve returns bands at up to 200 costs, spread evenly on a logarithmic scale. A run
// that has ended keeps its last error. It is nil if the method never has that cost.
func (s Series) Curve(cost Cost) (curve []Band) {
	var spent []float64
	for _, t := range s.Runs {
		for _, p := range t {
			if c := cost.Of(p); c > 0 {
				spent = append(spent, c)
			}
		}
	}
	slices.Sort(spent)
	spent = slices.Compact(spent)
	next, at := 0.0, make([]int, len(s.Runs))
	for k, c := range spent {
		if c < next && k < len(spent)-1 {
			continue
		}
		next = c * math.Pow(spent[len(spent)-1]/spent[0], 1.0/199)
		band := Band{Cost: c, Low: math.Inf(1)}
		for i, t := range s.Runs {
			for at[i]+1 < len(t) && cost.Of(t[at[i]+1]) <= c {
				at[i]++
			}
			e := t[at[i]].Error
			band.Mean, band.Low, band.High = band.Mean+e/float64(len(s.Runs)), min(band.Low, e), max(band.High, e)
		}
		curve = append(curve, band)
	}
	return curve
}

// WriteTraces writes every point of every run as CSV. Runs count from 1.
func (r *Result) WriteTraces(w io.Writer) error {
	table := csv.NewWriter(w)
	row := []string{"method", "run", "step", "error"}
	for _, cost := range Costs {
		row = append(row, cost.Key)
	}
	_ = table.Write(row) // Error, below, reports the first failure.
	for _, s := range r.Series {
		for i, t := range s.Runs {
			for _, p := range t {
				row = append(row[:0], s.Label, strconv.Itoa(i+1), strconv.Itoa(p.Step), strconv.FormatFloat(p.Error, 'g', -1, 64))
				for _, cost := range Costs {
					row = append(row, strconv.FormatFloat(cost.Of(p), 'f', -1, 64))
				}
				_ = table.Write(row)
			}
		}
	}
	table.Flush()
	return table.Error()
}
