package method

import (
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/run"
)

// An envelope holds the iterates that MOPES and MOLES share. A name that ends in 2
// is the paper's primed one, the copy that is free of the set.
type envelope struct {
	s       *run.Solve
	project projector
	slider  *slider

	x, z, x2, z2 []float64
	pull, target []float64

	// The certificate is a mean of the slides' minorants.
	slope  []float64
	offset float64
}

// A stage is the parameters of one outer step.
type stage struct {
	k, lambda float64
	eta       float64 // the tolerance of the projection

	// The slide takes from least to most steps, and ends once measure is within tol.
	least, most int
	measure     func() (float64, error)
	tol         float64
}

func (p stage) beta() float64 { return 4 / (p.lambda * p.k) }

// recent returns the share of step k in a mean with weights of about k⁵. Such a mean
// soon forgets the first steps, which hold the paper's, with weights k, back.
func (p stage) recent() float64 { return 6 / (p.k + 5) }

func newEnvelope(s *run.Solve, project projector, batch int) (*envelope, error) {
	slider, err := newSlider(s, batch)
	if err != nil {
		return nil, err
	}
	e := &envelope{s: s, project: project, slider: slider, x: slices.Clone(s.Start)}
	for _, v := range []*[]float64{&e.z, &e.x2, &e.z2, &e.pull, &e.target, &e.slope} {
		*v = s.Vector()
	}
	if slider.plain.inSet = e.z; s.Warm != nil {
		err = project(e.x, s.Warm.X, 0)
	}
	e.restart()
	return e, err
}

// restart gathers all the iterates at x.
func (e *envelope) restart() {
	copy(e.z, e.x)
	copy(e.x2, e.x)
	copy(e.z2, e.x)
	e.slider.length = 0
}

// step takes one outer step, with γ = 2/(k+1) and β = 4/λk:
//
//	y = (1−γ)x + γz               y' = (1−γ)x' + γz'
//	z = P(z − (y − y')/λβ)        z', z̃' = slide about z' + (y − y')/λβ
//	x = (1−γ)x + γz               x' = (1−γ)x' + γz̃'
func (e *envelope) step(p stage) error {
	gamma, stride := 2/(p.k+1), 1/(p.lambda*p.beta())

	kernel.Combine(e.pull, 1-gamma, e.x, gamma, e.z)
	kernel.Axpy(e.pull, gamma-1, e.x2)
	kernel.Axpy(e.pull, -gamma, e.z2) // y − y'

	kernel.Combine(e.target, 1, e.z, -stride, e.pull)
	if err := e.project(e.z, e.target, p.eta/p.beta()); err != nil {
		return err
	}
	kernel.Combine(e.target, 1, e.z2, stride, e.pull)
	if err := e.slider.slide(e.z2, e.target, p); err != nil {
		return err
	}
	kernel.Mix(e.x, e.z, gamma)
	kernel.Mix(e.x2, e.slider.mean, gamma)

	kernel.Mix(e.slope, e.slider.slope, p.recent())
	e.offset = run.MixOffsets(e.offset, e.slider.offset, p.recent())
	return e.slider.plain.confine(e.x)
}
