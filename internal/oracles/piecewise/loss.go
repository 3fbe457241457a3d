// Package piecewise implements the piecewise-linear losses of Ax that package
// loss offers. All of them have the form
//
//	f(x) = min over b of  Total·b + Σᵢ ℓᵢ(Yᵢ − <aᵢ, x> − b),
//	ℓᵢ(r) = max over α in [Loᵢ, Hiᵢ] of  αr − Epsilon·|α|,
//
// with b = 0 where there is no free intercept. Any α in the box, with Σα = Total
// where b is free, gives the minorant f(x) ≥ Σᵢ (αᵢYᵢ − Epsilon·|αᵢ|) − <Aᵀα, x>.
package piecewise

import (
	"fmt"
	"math"
	"math/rand/v2"
	"sync"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
	"github.com/mopes-opt/mopes/oracle"
)

// A Form is the data of one loss, as in the package comment.
type Form struct {
	A       *samples.Matrix
	Y       []float64
	Lo, Hi  []float64 // finite, with Lo ≤ 0 ≤ Hi
	Epsilon float64
	Free    bool    // b is free
	Total   float64 // between ΣLo and ΣHi; 0 unless b is free
	Hard    []int32 // rows that the set holds at no loss; see [Loss.Harden]
}

// A Loss is immutable and safe to share. Each call on it borrows a workspace and
// starts cold; a fork has its own, and remembers.
type Loss struct {
	Form
	// origin, if not nil, has been taken from every row of A. That changes only b.
	origin   []float64
	geometry func() *geometry
	spare    sync.Pool
}

// New returns the loss of the given form, and keeps its slices.
func New(form Form) *Loss {
	var origin []float64
	if form.Free && form.Total == 0 {
		if origin = farOrigin(form.A, form.Weights()); origin != nil {
			form.A = form.A.Shifted(origin)
		}
	}
	return newLoss(form, origin)
}

func newLoss(form Form, origin []float64) *Loss {
	l := &Loss{Form: form, origin: origin}
	l.geometry = sync.OnceValue(l.measure)
	l.spare.New = func() any { return l.newWorker(capability.Env{}) }
	return l
}

// Weights returns the width of each row's box.
func (f *Form) Weights() []float64 {
	w := make([]float64, len(f.Y))
	kernel.Combine(w, 1, f.Hi, -1, f.Lo)
	return w
}

// term returns ℓᵢ(r).
func (f *Form) term(i int, r float64) float64 {
	return f.slope(i, r) * (r - math.Copysign(f.Epsilon, r))
}

// slope returns a subgradient of ℓᵢ at r. The sign of r is unpredictable, so it chooses
// among integers, which compiles without a branch.
func (f *Form) slope(i int, r float64) float64 {
	slope := math.Float64bits(f.Lo[i])
	if hi := math.Float64bits(f.Hi[i]); r > 0 {
		slope = hi
	}
	if math.Abs(r) <= f.Epsilon {
		slope = 0
	}
	return math.Float64frombits(slope)
}

// Minorant stores the slope of the minorant that alpha gives, and returns its
// offset. It first makes alpha valid, in place.
func (f *Form) Minorant(slope, alpha []float64) (offset float64) {
	offset = f.makeFeasible(alpha)
	f.A.MulT(slope, alpha)
	kernel.Scale(slope, -1)
	return offset
}

// makeFeasible makes alpha valid, in place, and returns the offset of its minorant.
func (f *Form) makeFeasible(alpha []float64) (offset float64) {
	for i, a := range alpha {
		alpha[i] = clamp(a, f.Lo[i], f.Hi[i])
	}
	if f.Free {
		f.balance(alpha)
	}
	offset = kernel.Dot(alpha, f.Y)
	if f.Epsilon != 0 {
		for _, a := range alpha {
			offset -= f.Epsilon * math.Abs(a)
		}
	}
	return offset
}

func clamp(x, lo, hi float64) float64 {
	if x < lo {
		return lo
	}
	if x > hi {
		return hi
	}
	return x
}

// Dim returns the length of x.
func (f *Form) Dim() int {
	_, d := f.A.Dims()
	return d
}

// Floor returns a number that f is never below.
func (f *Form) Floor() float64 {
	if f.Total != 0 {
		return math.Inf(-1)
	}
	return 0
}

// Structure returns the loss's form.
func (f *Form) Structure() *Form { return f }

func (f *Form) checkLength(vectors ...[]float64) error {
	for _, v := range vectors {
		if len(v) != f.Dim() {
			return fmt.Errorf("the samples have %d features, but the point has %d", f.Dim(), len(v))
		}
	}
	return nil
}

// Fork returns the loss with a workspace of its own.
func (l *Loss) Fork(env capability.Env) oracle.Objective { return l.newWorker(env) }

func (l *Loss) borrow() *worker { return l.spare.Get().(*worker) }

// Value returns f(x).
func (l *Loss) Value(x []float64) (float64, error) {
	w := l.borrow()
	defer l.spare.Put(w)
	return w.Value(x)
}

// Subgradient implements [oracle.Objective].
func (l *Loss) Subgradient(grad, x []float64) (float64, error) {
	w := l.borrow()
	defer l.spare.Put(w)
	return w.Subgradient(grad, x)
}

// Intercept returns the best b for x.
func (l *Loss) Intercept(x []float64) (float64, error) {
	if !l.Free {
		return 0, l.checkLength(x)
	}
	w := l.borrow()
	defer l.spare.Put(w)
	_, b, err := w.evaluate(x)
	if err == nil && l.origin != nil {
		b -= kernel.Dot(l.origin, x)
	}
	return b, err
}

// SampleSubgradient implements [oracle.Sampler].
func (l *Loss) SampleSubgradient(grad, x []float64, batch int, rng *rand.Rand) error {
	w := l.borrow()
	defer l.spare.Put(w)
	return w.SampleSubgradient(grad, x, batch, rng)
}

// Prox implements [oracle.Proximal].
func (l *Loss) Prox(dst, slope, x []float64, rho, tol float64) (float64, error) {
	return l.newWorker(capability.Env{}).Prox(dst, slope, x, rho, tol)
}
