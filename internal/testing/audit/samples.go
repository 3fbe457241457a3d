package audit

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/internal/testing/laws"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/matrix"
	"github.com/mopes-opt/mopes/oracle"
)

// samples are the data and choices of a loss on samples.
type samples struct {
	kind, storage    string
	rows             [][]float64
	targets, weights []float64
	parameter        float64 // τ or ε
	intercept        bool
}

func sampleFunction(rng *rand.Rand, dim int) function {
	return samplesOf(rng, pick(rng, 1, 2, 4, 7, 12, 20, 60), dim)
}

func samplesOf(rng *rand.Rand, rows, dim int) function {
	s := samples{
		kind:      pick(rng, "hinge", "hinge", "absolute", "quantile", "epsilon"),
		storage:   pick(rng, "dense", "sparse", "bytes"),
		rows:      drawRows(rng, rows, dim),
		parameter: pick(rng, 0.05, 0.3, 0.9),
		intercept: rng.IntN(2) == 0,
	}
	truth, noise := laws.Gaussian(rng, dim, pick(rng, 0, 0.2, 1, 1)), pick(rng, 0, 0.1, 1)
	weighted := rng.IntN(3) == 0
	for i, row := range s.rows {
		if s.storage == "bytes" {
			for j, v := range row {
				row[j] = math.Round(255*min(math.Abs(v)/3, 1)) / 255
			}
		}
		y := floats.Dot(row, truth) + noise*rng.NormFloat64()
		if s.kind == "hinge" {
			y = math.Copysign(1, y)
		}
		s.targets = append(s.targets, y)
		if weighted {
			s.weights = append(s.weights, pick(rng, float64(1-min(i, 1)), 0.01, 1, 3))
		}
	}
	f := function{
		name:  fmt.Sprintf("%s(%d %s rows, weighted %t, intercept %t)", s.kind, len(s.rows), s.storage, weighted, s.intercept),
		build: s.build, value: s.value,
	}
	if len(s.rows) <= 20 && dim <= 32 { // the simplex method is too slow for more
		f.epigraph = s.epigraph
	}
	return f
}

func (s samples) build(u Units) (oracle.Objective, error) {
	// Scores are multiplied by `score`. Labels fix their scale, and so do bytes.
	score, storage := u.Value, s.storage
	switch {
	case s.kind == "hinge" && storage == "bytes" && u.Length != 1:
		score, storage = 1, "dense"
	case s.kind == "hinge":
		score = 1
	case storage == "bytes":
		score = u.Length
	}
	a, y := store(timesRows(score/u.Length, s.rows), storage), times(score, s.targets)
	options := &loss.Options{Weights: s.weights, Intercept: s.intercept}
	var f loss.Linear
	var err error
	switch s.kind {
	case "hinge":
		f, err = loss.Hinge(a, y, options)
	case "absolute":
		f, err = loss.Absolute(a, y, options)
	case "quantile":
		f, err = loss.Quantile(a, y, s.parameter, options)
	default:
		f, err = loss.EpsilonInsensitive(a, y, score*s.parameter, options)
	}
	return scale(u.Value/score, f), err
}

func store(rows [][]float64, storage string) mat.Matrix {
	n, dim, entries := len(rows), len(rows[0]), slices.Concat(rows...)
	switch storage {
	case "bytes":
		m := &matrix.Bytes{Rows: n, Cols: dim}
		for _, v := range entries {
			m.Data = append(m.Data, uint8(math.Round(255*v)))
		}
		return m
	case "sparse":
		m := &matrix.CSR{Rows: n, Cols: dim, Start: make([]int, n+1)}
		for k, v := range entries {
			if v != 0 {
				m.Index, m.Value = append(m.Index, int32(k%dim)), append(m.Value, v)
			}
			m.Start[k/dim+1] = len(m.Value)
		}
		return m
	}
	return mat.NewDense(n, dim, entries)
}

// A piece is the function slope·t + constant of a score t.
type piece struct{ slope, constant float64 }

// pieces returns the lines whose maximum is the loss of sample i, times its weight.
func (s samples) pieces(i int) []piece {
	w, y, p := 1/float64(len(s.rows)), s.targets[i], s.parameter
	if s.weights != nil {
		w = s.weights[i] / floats.Sum(s.weights)
	}
	switch s.kind {
	case "hinge":
		return []piece{{0, 0}, {-w * y, w}}
	case "absolute":
		return []piece{{w, -w * y}, {-w, w * y}}
	case "quantile":
		return []piece{{-w * p, w * p * y}, {w * (1 - p), w * (p - 1) * y}}
	}
	return []piece{{0, 0}, {w, -w * (y + p)}, {-w, w * (y - p)}}
}

// value tries every intercept that puts a sample on a kink: one of them is best.
func (s samples) value(x []float64) float64 {
	intercepts := []float64{0}
	for i, row := range s.rows {
		if residual := s.targets[i] - floats.Dot(row, x); s.intercept && s.kind == "epsilon" {
			intercepts = append(intercepts, residual-s.parameter, residual+s.parameter)
		} else if s.intercept {
			intercepts = append(intercepts, residual)
		}
	}
	totals := make([]float64, len(intercepts))
	for i, row := range s.rows {
		score, pieces := floats.Dot(row, x), s.pieces(i)
		for k, b := range intercepts {
			top := math.Inf(-1)
			for _, p := range pieces {
				top = max(top, p.slope*(score+b)+p.constant)
			}
			totals[k] += top
		}
	}
	return floats.Min(totals)
}

func (s samples) epigraph(p *program, x []affine) affine {
	var intercept affine
	if s.intercept {
		intercept = p.variables(1)[0]
	}
	losses := make([]affine, len(s.rows))
	for i, row := range s.rows {
		score := combine(0, nil, combine(0, row, x...), intercept)
		var lines []affine
		for _, piece := range s.pieces(i) {
			lines = append(lines, score.line(piece.slope, piece.constant))
		}
		losses[i] = p.above(lines...)
	}
	return combine(0, nil, losses...)
}
