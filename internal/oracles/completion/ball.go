package completion

import (
	"math"
	"math/rand/v2"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/oracle"
)

// A Ball is the observed entries of the matrices with ‖X‖_nuclear ≤ Radius. Its
// oracles are those of its fork.
type Ball struct {
	// Pattern should have no more columns than rows.
	Pattern *kernel.Pattern
	Radius  float64
	// MaxRank limits the rank of every point. A solve that keeps needing more is stopped.
	MaxRank int
	// Start, if not nil, fills the unobserved entries at the first projection.
	Start *Matrix
	// Found is where a solve leaves its answer, so each solve needs a Ball of its own.
	Found *Found
}

// Found is what a solve leaves beside its result.
type Found struct {
	// Best is the matrix whose observed entries are the result's point.
	Best *Matrix
	// Exhausted reports that MaxRank held the solve back.
	Exhausted bool
	// Multiplier is the top singular value of the latest slope that was estimated or bounded.
	// At the optimum, the loss falls at that rate as the radius grows.
	Multiplier float64
}

// Dim returns the number of observed entries.
func (b Ball) Dim() int { return b.Pattern.Len() }

// Diameter bounds the distance between two points.
func (b Ball) Diameter() float64 { return 2 * b.Radius }

// Fork returns the set that one solve works on.
func (b Ball) Fork(env capability.Env) oracle.Set { return b.NewFork(env) }

// NewFork is [Ball.Fork] for a caller that steps through a solve itself.
func (b Ball) NewFork(env capability.Env) *Fork {
	f := &Fork{Ball: b, env: env, rng: rand.New(rand.NewPCG(env.Seed, 0x6c6f7772616e6b)), last: b.Start}
	if f.last == nil {
		f.last = Zero(b.Pattern)
	}
	return f
}

// A Fork is the ball as one solve works on it. It is an oracle.Projector, and a
// [capability.VertexMinimizer], [capability.Estimator] and [capability.Factored].
type Fork struct {
	Ball
	env capability.Env
	rng *rand.Rand

	// last and before are the two latest projections. entries has the observed entries of
	// last, and unit·move those of last − before, for which single precision is enough.
	last, before *Matrix
	entries      []float64
	move         []float32
	unit         float64
	projections  int // made by [Fork.Project]
	// basis has, in orthonormal columns and then zeros, the right singular vectors
	// that the latest projection found. basisIsNew holds until an estimate has used it.
	basis      kernel.Dense
	basisIsNew bool
	width      int // of the next subspace
	// These count the consecutive projections, and all the blends, that MaxRank has truncated.
	cappedProjections, cappedBlends int

	// image is what the latest [Fork.Descend] learnt of its slope S: QᵀSᵀSQ for its basis Q.
	image struct {
		of   *float64 // the slope's first entry, or nil
		gram kernel.Dense
	}
	// leading has the top right singular vectors of the latest direction.
	leading kernel.Dense
	cover   *cover // made for the first bound that needs it

	tall, sums []float64 // scratch memory
}

// checkRank ends a solve whose points MaxRank keeps truncating. The first steps can pass
// through ranks far above that of the optimum, so a few truncations are tolerated.
func (f *Fork) checkRank() error {
	const patience = 30
	if max(f.cappedProjections, f.cappedBlends) < patience {
		return nil
	}
	f.Found.Exhausted = true
	return capability.ErrStopped
}

// tallMatrix returns memory for a matrix with a row for each of the pattern's.
func (f *Fork) tallMatrix(width int) kernel.Dense {
	if size := f.Pattern.Rows * width; len(f.tall) < size {
		f.tall = make([]float64, size)
	}
	return kernel.View(f.Pattern.Rows, width, f.tall)
}

// randomize fills the columns of a from first on with Gaussian vectors of length about 1.
func randomize(rng *rand.Rand, a kernel.Dense, first int) {
	for i := range a.Rows {
		for j := first; j < a.Cols; j++ {
			a.Row(i)[j] = rng.NormFloat64() / math.Sqrt(float64(a.Rows))
		}
	}
}

// Factors returns the latest projection.
func (f *Fork) Factors() capability.Vertex { return point{f.last, f.Pattern} }

// Keep makes v the answer.
func (f *Fork) Keep(v capability.Vertex) { f.Found.Best = f.matrix(v) }

// Violation returns how far the answer is from being a matrix in the ball that has the
// observed entries x. It uses only ‖LRᵀ‖_nuclear ≤ ‖L‖_F·‖R‖_F, which holds for any factors.
func (f *Fork) Violation(x []float64) float64 {
	best, entries := f.Found.Best, make([]float64, len(x))
	f.Pattern.Sample(entries, best.Left, best.Right)
	return max(kernel.Norm(best.Left.Data)*kernel.Norm(best.Right.Data)-f.Radius, kernel.Dist(entries, x))
}

// Distance returns the Frobenius distance between two matrices.
func (f *Fork) Distance(a, b capability.Vertex) float64 {
	x, y := f.matrix(a), f.matrix(b)
	return math.Sqrt(max(0, inner(x, x)-2*inner(x, y)+inner(y, y)))
}

// A factored vertex is LRᵀ. All of a fork's are.
type factored interface {
	factors() (left, right kernel.Dense)
}

func (f *Fork) matrix(v capability.Vertex) *Matrix {
	if b, ok := v.(point); ok {
		return b.Matrix
	}
	r := v.(rankOne)
	size := kernel.Norm(r.u) * kernel.Norm(r.v)
	if size == 0 {
		return Zero(f.Pattern)
	}
	m := newMatrix(f.Pattern.Rows, f.Pattern.Cols, []float64{size})
	left, right := r.factors()
	place(m.Left, 0, 1, left)
	place(m.Right, 0, 1, right)
	return m
}

// place stores scale·src in the columns of dst from first on.
func place(dst kernel.Dense, first int, scale float64, src kernel.Dense) {
	for i := 0; i < src.Rows && src.Cols > 0; i++ {
		row := dst.Row(i)[first:]
		for j, v := range src.Row(i) {
			row[j] = scale * v
		}
	}
}

// Blend returns Σ wₖLₖRₖᵀ, which is the product of [√w₁L₁ √w₂L₂ …] and [√w₁R₁ √w₂R₂ …]ᵀ.
func (f *Fork) Blend(matrices []capability.Vertex, weights []float64) (capability.Vertex, error) {
	width := 0
	for k, v := range matrices {
		if _, r := v.(factored).factors(); weights[k] > 0 {
			width += r.Cols
		}
	}
	left, right := kernel.NewDense(f.Pattern.Rows, width), kernel.NewDense(f.Pattern.Cols, width)
	width = 0
	for k, v := range matrices {
		if l, r := v.(factored).factors(); weights[k] > 0 {
			place(left, width, math.Sqrt(weights[k]), l)
			place(right, width, math.Sqrt(weights[k]), r)
			width += r.Cols
		}
	}
	d, err := decomposeProduct(left, right)
	if err != nil {
		return nil, err
	}
	// A mix of many steps has a long tail of tiny singular values. Those that sum to less
	// than this share of the largest are dropped.
	const negligible = 1e-7
	kept := d.values
	for tail := 0.0; len(kept) > 0; kept = kept[:len(kept)-1] {
		if tail += kept[len(kept)-1]; tail > negligible*kept[0] {
			break
		}
	}
	if len(kept) > f.MaxRank {
		kept = kept[:f.MaxRank]
		f.cappedBlends++
	}
	blend, _ := d.assemble(kept, f.Radius)
	return point{blend, f.Pattern}, nil
}
