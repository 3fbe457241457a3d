package rival

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
	"github.com/mopes-opt/mopes/internal/linalg/spectral"
	"github.com/mopes-opt/mopes/internal/oracles/piecewise"
	"github.com/mopes-opt/mopes/matrix"
)

// A blur stores in mean the mean of m subgradients, at points drawn uniformly from
// the ball of the given radius about x.
type blur func(mean, x []float64, radius float64, m int) error

// maxFactorRows keeps the factorisation of AAᵀ under a second or so.
const maxFactorRows = 1500

func (s *solver) newBlur() (blur, error) {
	if form := FormOf(s.Objective); form != nil && s.Batch == 0 && len(form.Y) <= min(maxFactorRows, s.Dim-1) {
		return s.gramBlur(form)
	}
	return s.plainBlur(), nil
}

func (s *solver) plainBlur() blur {
	point, grad := s.Vector(), s.Vector()
	return func(mean, x []float64, radius float64, m int) error {
		for t := range m {
			s.gaussian(point)
			kernel.Combine(point, 1, x, radius*s.depth()/kernel.Norm(point), point)
			if err := s.gradient(grad, point); err != nil {
				return err
			}
			kernel.Mix(mean, grad, 1/float64(t+1))
		}
		return nil
	}
}

// gramBlur draws from the same distribution without leaving the space of the n
// scores, as the slide of MOPES does. For a Gaussian ξ in d dimensions and BBᵀ = AAᵀ,
// the pair Aξ, ‖ξ‖² is distributed as Bζ, ‖ζ‖² + χ²(d − n) for a Gaussian ζ in n.
func (s *solver) gramBlur(form *piecewise.Form) (blur, error) {
	n := len(form.Y)
	values, factor, err := spectral.Eigen(form.A.Gram())
	if err != nil {
		return nil, err
	}
	for k, v := range values {
		kernel.Scale(factor.Row(k), math.Sqrt(max(v, 0)))
	}
	ofScores := *form
	if ofScores.A, err = samples.New(identity(n)); err != nil {
		return nil, err
	}
	loss, rest := piecewise.New(ofScores).Fork(s.Env), distuv.ChiSquared{K: float64(s.Dim - n), Src: s.Rand}

	centre := make([]float64, n)
	scores, zeta, slopes, meanSlopes := slices.Clone(centre), slices.Clone(centre), slices.Clone(centre), slices.Clone(centre)
	return func(mean, x []float64, radius float64, m int) error {
		form.A.Mul(centre, x)
		for t := range m {
			if err := s.spend(1); err != nil {
				return err
			}
			s.gaussian(zeta)
			kernel.Scale(zeta, radius*s.depth()/math.Sqrt(kernel.Dot(zeta, zeta)+rest.Rand()))
			copy(scores, centre)
			kernel.AddRows(scores, factor, nil, zeta)
			if _, err := loss.Subgradient(slopes, scores); err != nil {
				return err
			}
			kernel.Mix(meanSlopes, slopes, 1/float64(t+1))
		}
		form.A.MulT(mean, meanSlopes)
		return nil
	}, nil
}

func (s *solver) gaussian(dst []float64) {
	for j := range dst {
		dst[j] = s.Rand.NormFloat64()
	}
}

// depth draws the length of a uniform point of the unit ball.
func (s *solver) depth() float64 { return math.Pow(s.Rand.Float64(), 1/float64(s.Dim)) }

func identity(n int) *matrix.CSR {
	a := &matrix.CSR{Rows: n, Cols: n, Start: make([]int, n+1), Index: make([]int32, n), Value: make([]float64, n)}
	for i := range n {
		a.Start[i+1], a.Index[i], a.Value[i] = i+1, int32(i), 1
	}
	return a
}
