// Package primaldual solves matrix completion by the primal-dual hybrid gradient method.
// With X in the nuclear ball, x its observed entries, and S the slopes of the loss f:
//
//	S = prox of σD·f* at S + σD(2x − x_before)
//	X = the projection of X − τS
//	τ = ηω,  σ = η/ω
//
// The textbook bound on the steps is τσ·max D ≤ 1, and splitting is held to the same. But a
// move of a low-rank matrix is spread over all its entries, of which few are observed, so
// far longer steps are stable. The step size η therefore follows the coupling that each
// step shows, and the diagonal D lengthens the steps of entries in sparse rows and columns.
// The primal weight ω balances the distances that X and S travel.
//
// References:
//   - Chambolle and Pock, "A first-order primal-dual algorithm for convex problems with
//     applications to imaging", 2011; Pock and Chambolle, ICCV 2011, for the diagonal.
//   - Applegate and others, "Practical large-scale linear programming using primal-dual
//     hybrid gradient", NeurIPS 2021, for the adaptive step size and the primal weight.
package primaldual

import (
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/oracles/completion"
)

const (
	// The step size stays under safety times the largest that the last step showed to be
	// stable. It grows by fastGrowth a step until it first meets that limit, and by
	// slowGrowth from then on. It falls by no more than fastestFall at once.
	safety, fastGrowth, slowGrowth, fastestFall = 0.9, 1.3, 1.02, 0.7
	// weightBias scales the primal weight that would balance the two distances.
	weightBias = 0.75
	// maxDiagonal limits D, whose typical entry is 1.
	maxDiagonal = 8.0
)

// A Solver holds the iterates. The ball's radius may be changed between steps.
type Solver struct {
	loss completion.Loss
	ball *completion.Fork

	// X has the observed entries of the ball's latest point. The loss is nowhere below
	// Offset + <Slope, ·>.
	X, Slope []float64
	Offset   float64

	before      []float64 // X one step earlier
	squaredMove float64   // from there to X, unobserved entries included
	diagonal    []float32
	steps       int

	stepSize, safeStepSize, growth float64
	weight, firstWeight            float64
	// The iterates when the weight was last revised.
	anchor struct {
		step    int
		factors capability.Vertex
		slope   []float64
	}
}

// New starts from the ball's latest point, whose observed entries are x. The loss has the
// given value and subgradient there, and neither may be 0.
func New(loss completion.Loss, ball *completion.Fork, x, subgradient []float64, value float64) *Solver {
	p := ball.Pattern
	s := &Solver{
		loss: loss, ball: ball, X: slices.Clone(x), before: slices.Clone(x), Slope: slices.Clone(subgradient),
		diagonal: diagonal(p), stepSize: 1, growth: fastGrowth,
	}
	s.safeStepSize = 0.95 / math.Sqrt(float64(slices.Max(s.diagonal)))
	// S may have to travel its own length. The observed entries must travel value/‖S‖ to
	// bring the loss to 0, and the whole matrix further, by the root of the density.
	density, length := float64(p.Len())/float64(p.Rows)/float64(p.Cols), kernel.Norm(subgradient)
	s.firstWeight = 0.3 * value / length / math.Sqrt(density) / length
	s.weight = s.firstWeight
	s.setAnchor()
	return s
}

// diagonal returns D. An entry is coupled to the others through its row and its column,
// about in proportion to the shares of them that are observed.
func diagonal(p *kernel.Pattern) []float32 {
	d, perColumn := make([]float32, 0, p.Len()), make([]float64, p.Cols)
	for i := range p.Rows {
		for _, j := range p.Columns(i) {
			perColumn[j]++
		}
	}
	mean := kernel.Dot(perColumn, perColumn) / float64(p.Rows)
	for i := range p.Rows {
		mean += math.Pow(float64(len(p.Columns(i))), 2) / float64(p.Cols)
	}
	mean /= float64(p.Len())
	kernel.Scale(perColumn, 1/float64(p.Rows))
	for i := range p.Rows {
		inRow := float64(len(p.Columns(i))) / float64(p.Cols)
		for _, j := range p.Columns(i) {
			d = append(d, float32(min(mean/(inRow+perColumn[j]), maxDiagonal)))
		}
	}
	return d
}

// Step moves S, and then X.
func (s *Solver) Step() (err error) {
	s.steps++
	s.adaptStepSize(s.ascend())
	// Each weight is kept for a share of the steps so far, so that the changes die out.
	if since := s.steps - s.anchor.step; since >= 2 && 10*since >= 3*s.steps {
		s.adaptWeight()
	}
	s.X, s.before = s.before, s.X
	s.squaredMove, err = s.ball.Descend(s.X, s.Slope, s.PrimalStep())
	return err
}

// TightlyCoupled reports that the step size has met its limit at a value that splitting can match,
// as it does where a few rows and columns are densely observed.
func (s *Solver) TightlyCoupled() bool { return s.steps >= 12 && s.stepSize < 1.6 }

// PrimalStep returns τ.
func (s *Solver) PrimalStep() float64 { return s.stepSize * s.weight }

// A dualMove sums up a change ΔS of the slopes.
type dualMove struct {
	offset   float64 // of the new minorant
	squared  float64 // ΔSᵀD⁻¹ΔS
	coupling float64 // <ΔS, x − x_before>
}

// ascend takes the step in S. The sums are made in blocks of a fixed size, so that they do
// not depend on the threads, and the work in pieces that stay in the cache.
func (s *Solver) ascend() (total dualMove) {
	const block, piece = 1 << 14, 1 << 8
	n, sigma := len(s.X), s.stepSize/s.weight
	sums := make([]dualMove, (n+block-1)/block)
	kernel.Parallel(len(sums), 2, func(first, end int) {
		var ahead, step, old [piece]float64
		for lo := first * block; lo < min(end*block, n); lo += piece {
			size := min(piece, n-lo)
			x, before, slope, diagonal := s.X[lo:][:size], s.before[lo:][:size], s.Slope[lo:][:size], s.diagonal[lo:][:size]
			for k, d := range diagonal {
				ahead[k], step[k], old[k] = 2*x[k]-before[k], sigma*float64(d), slope[k]
			}
			sum := sums[lo/block]
			sum.offset += s.loss.DualProx(lo, slope, ahead[:size], step[:size])
			for k, d := range diagonal {
				change := slope[k] - old[k]
				sum.squared += change * change / float64(d)
				sum.coupling += change * (x[k] - before[k])
			}
			sums[lo/block] = sum
		}
	})
	for _, sum := range sums {
		total = dualMove{total.offset + sum.offset, total.squared + sum.squared, total.coupling + sum.coupling}
	}
	s.Offset = total.offset
	return total
}

// adaptStepSize keeps η under (‖ΔX‖²/ω + ω‖ΔS‖²) / 2|<ΔS, Δx>|, the condition under which
// a step brings the iterates nearer to a solution. A step that broke it is not undone.
func (s *Solver) adaptStepSize(move dualMove) {
	next := s.stepSize * s.growth
	if limit := safety * (s.squaredMove/s.weight + s.weight*move.squared) / (2 * math.Abs(move.coupling)); limit < next {
		if limit < s.stepSize && s.steps > 3 {
			s.growth = slowGrowth
		}
		next = max(limit, fastestFall*s.stepSize)
	}
	// No move is less coupled than one that is spread evenly over the whole matrix.
	p := s.ball.Pattern
	s.stepSize = min(max(next, s.safeStepSize), 2*math.Sqrt(float64(p.Rows)*float64(p.Cols)/float64(p.Len())))
}

// adaptWeight moves ω halfway, in the logarithm, to the ratio of the distances that X and S
// have travelled since it last moved.
func (s *Solver) adaptWeight() {
	squared := 0.0
	for k, d := range s.diagonal {
		change := s.Slope[k] - s.anchor.slope[k]
		squared += change * change / float64(d)
	}
	if balance := weightBias * s.ball.Distance(s.ball.Factors(), s.anchor.factors) / math.Sqrt(squared); !math.IsNaN(balance) {
		s.weight *= math.Sqrt(min(max(balance/s.weight, 1.0/16), 16))
		s.weight = min(max(s.weight, 1e-8*s.firstWeight), 1e8*s.firstWeight)
	}
	s.setAnchor()
}

func (s *Solver) setAnchor() {
	s.anchor.step, s.anchor.factors, s.anchor.slope = s.steps, s.ball.Factors(), append(s.anchor.slope[:0], s.Slope...)
}
