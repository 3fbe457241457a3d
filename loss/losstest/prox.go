package losstest

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/testing/laws"
	"github.com/mopes-opt/mopes/oracle"
)

// Prox is asked for an error of proxTolerance times the size of its problem, and
// allowed proxSlack times that.
const proxTolerance, proxSlack = 1e-8, 100

// A proxProblem is to minimise f(u) + rho/2·‖u − centre‖².
type proxProblem struct {
	centre []float64
	rho    float64
}

func (p proxProblem) String() string {
	return fmt.Sprintf("the prox at %s with rho %.6g", laws.Show(p.centre), p.rho)
}

func (p proxProblem) valueAt(c cut) float64 {
	distance := floats.Distance(c.x, p.centre, 2)
	return c.value + p.rho/2*distance*distance
}

func (s *survey) checkProx() error {
	f, ok := s.f.(oracle.Proximal)
	if !ok {
		return nil
	}
	steepest := 0.0
	for _, c := range s.cuts {
		steepest = max(steepest, floats.Norm(c.grad, 2))
	}
	if steepest == 0 {
		steepest = 1
	}
	for k, reach := range []float64{1, 0.01, 30, 0.3, 3, 0.1} {
		start := s.cuts[k*len(s.cuts)/9]
		p := proxProblem{start.x, steepest / reach}
		if err := s.checkProxProblem(f, p, start, math.Abs(start.value)+steepest*reach); err != nil {
			return err
		}
	}
	return nil
}

func (s *survey) checkProxProblem(f oracle.Proximal, p proxProblem, start cut, size float64) error {
	route, err := s.cuttingPlanes(p, start, proxTolerance*size)
	if err != nil {
		return err
	}
	best := math.Inf(1)
	for _, c := range route {
		best = min(best, p.valueAt(c))
	}
	for _, tol := range []float64{0.1 * size, proxTolerance * size} {
		out, offset, err := laws.Call("Prox", p.centre, 2, func(out [][]float64, x []float64) (float64, error) {
			return f.Prox(out[0], out[1], x, p.rho, tol)
		})
		if err != nil {
			return err
		}
		answer, err := s.ask(out[0])
		if err != nil {
			return err
		}
		slope := out[1]
		for _, c := range slices.Concat([]cut{answer}, route, s.cuts) {
			line := offset + floats.Dot(slope, c.x)
			if line > c.value+rounding*(c.size()+math.Abs(offset)+size) {
				return fmt.Errorf("the minorant of %v is %.12g at %s, above the value %.12g", p, line, laws.Show(c.x), c.value)
			}
		}
		value := p.valueAt(answer)
		if value > best+proxSlack*tol {
			return fmt.Errorf("%v and tolerance %.3g has value %.12g, but subgradients alone reach %.12g", p, tol, value, best)
		}
		// This is the least value of the problem with the minorant in place of f.
		proved := offset + floats.Dot(slope, p.centre) - floats.Dot(slope, slope)/(2*p.rho)
		if value > proved+proxSlack*tol {
			return fmt.Errorf("%v and tolerance %.3g has value %.12g, but its minorant proves only %.12g", p, tol, value, proved)
		}
	}
	return nil
}

// cuttingPlanes attacks the problem with subgradients alone, and returns the cuts
// at the points that it tried. It shares no code with the solver, which is tested
// by way of it.
//
// With f replaced by the largest of the cuts, u = centre − Σ wᵢgᵢ/ρ for the weights
// w on the simplex that maximise Σ wᵢ·cutᵢ(centre) − ‖Σ wᵢgᵢ‖²/2ρ.
func (s *survey) cuttingPlanes(p proxProblem, start cut, tol float64) ([]cut, error) {
	const maxCuts = 60
	var (
		cuts             []cut
		gram             [][]float64 // <gᵢ, gⱼ>/ρ
		weights, heights []float64   // heights are the cuts' values at u
	)
	u := p.centre
	for c := start; len(cuts) < maxCuts; {
		cuts, heights = append(cuts, c), append(heights, c.at(u))
		weights, gram = append(weights, 0), append(gram, make([]float64, maxCuts))
		last := len(cuts) - 1
		for j, d := range cuts {
			gram[last][j] = floats.Dot(c.grad, d.grad) / p.rho
			gram[j][last] = gram[last][j]
		}
		if last == 0 {
			weights[0], heights[0] = 1, heights[0]-gram[0][0]
		}
		balance(weights, heights, gram, tol)

		u = slices.Clone(p.centre)
		for j, d := range cuts {
			floats.AddScaled(u, -weights[j]/p.rho, d.grad)
		}
		var err error
		if c, err = s.ask(u); err != nil {
			return nil, err
		}
		if c.value <= floats.Max(heights)+tol {
			return append(cuts, c), nil
		}
	}
	return cuts, nil
}

// balance moves weight from the lowest cut that has any to the highest, until they
// are within tol or its patience ends.
func balance(weights, heights []float64, gram [][]float64, tol float64) {
	for range 300 {
		high := floats.MaxIdx(heights)
		low := high
		for j, w := range weights {
			if w > 0 && heights[j] < heights[low] {
				low = j
			}
		}
		if heights[high]-heights[low] <= tol {
			return
		}
		curvature := max(gram[high][high]+gram[low][low]-2*gram[high][low], 0)
		step := min((heights[high]-heights[low])/curvature, weights[low])
		weights[high] += step
		weights[low] -= step
		for j := range heights {
			heights[j] -= step * (gram[high][j] - gram[low][j])
		}
	}
}
