package loss_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/testing/laws"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/loss/losstest"
	"github.com/mopes-opt/mopes/oracle"
)

var (
	centre = []float64{1, -2, 0.5}
	pieces = loss.MaxAffine([][]float64{{1, 0, 0}, {-1, 2, 0}, {0, -1, -3}}, []float64{0, 1, -2})
	square = loss.Func(func(grad, x []float64) (float64, error) {
		floats.AddScaled(grad, 2, x)
		return floats.Dot(x, x), nil
	})
)

// noisy adds noise to an objective's subgradient.
type noisy struct{ oracle.Objective }

func (f noisy) SampleSubgradient(grad, x []float64, _ int, rng *rand.Rand) error {
	_, err := f.Subgradient(grad, x)
	grad[0] += rng.NormFloat64()
	return err
}

// generalObjectives lists each with its value at (4, 2, 0.5).
var generalObjectives = map[string]struct {
	f     oracle.Objective
	value float64
}{
	"l1":            {loss.L1Norm(centre), 7},
	"l2":            {loss.L2Norm(centre), 5},
	"max":           {loss.MaxNorm(centre), 4},
	"l1 at origin":  {loss.L1Norm(nil), 6.5},
	"l2 at origin":  {loss.L2Norm(nil), 4.5},
	"max at origin": {loss.MaxNorm(nil), 4},
	"pieces":        {pieces, 4},
	"linear":        {loss.MaxAffine([][]float64{centre}, nil), 0.25},
	"func":          {square, 20.25},
	"tiny":          {loss.Scale(1e-6, loss.L1Norm(centre)), 7e-6},
	"huge":          {loss.Scale(1e6, loss.MaxNorm(centre)), 4e6},
	"zero":          {loss.Scale(0, loss.L2Norm(centre)), 0},
	"sum":           {loss.Sum(pieces, loss.Scale(2, loss.L2Norm(centre)), loss.L1Norm(nil)), 20.5},
	"sampled sum":   {loss.Scale(2, loss.Sum(noisy{square}, pieces)), 48.5},
}

func TestGeneralObjectivesKeepTheLaws(t *testing.T) {
	for name, c := range generalObjectives {
		t.Run(name, func(t *testing.T) {
			losstest.Check(t, c.f, 3)
			got, err := c.f.Subgradient(make([]float64, 3), []float64{4, 2, 0.5})
			if err != nil || math.Abs(got-c.value) > 1e-14*c.value {
				t.Errorf("got %v, %v; want %v", got, err, c.value)
			}
		})
	}
}

func TestNormsAtTheirCentre(t *testing.T) {
	for _, f := range []oracle.Proximal{loss.L1Norm(centre), loss.L2Norm(centre), loss.MaxNorm(centre)} {
		dst, slope := make([]float64, 3), []float64{9, 9, 9}
		if value, err := f.Subgradient(slope, centre); value != 0 || err != nil || floats.Norm(slope, 1) != 0 {
			t.Errorf("got %v, %v and the subgradient %v at the centre", value, err, slope)
		}
		if _, err := f.Prox(dst, slope, []float64{1.1, -2.3, 0.7}, 0.7, 0); err != nil || !slices.Equal(dst, centre) {
			t.Errorf("a prox near the centre gave %v, %v; want the centre exactly", dst, err)
		}
	}
}

func TestBadPointsAreErrors(t *testing.T) {
	for _, name := range []string{"l1", "l2", "max", "pieces", "huge", "sum"} {
		f := generalObjectives[name].f
		for _, x := range [][]float64{nil, {1, 2}, {1, math.NaN(), 3}, {1, 2, math.Inf(1)}} {
			dst, slope := make([]float64, len(x)), make([]float64, len(x))
			_, fromSubgradient := f.Subgradient(dst, x)
			_, fromValue := f.(oracle.Valuer).Value(x)
			_, shortOutput := f.Subgradient(make([]float64, 2), centre)
			errs := []error{fromSubgradient, fromValue, shortOutput}
			if p, ok := f.(oracle.Proximal); ok {
				_, fromProx := p.Prox(dst, slope, x, 1, 0)
				_, badRho := p.Prox(make([]float64, 3), make([]float64, 3), centre, 0, 0)
				errs = append(errs, fromProx, badRho)
			}
			if slices.Contains(errs, nil) {
				t.Errorf("%s at %v: got the errors %v", name, x, errs)
			}
		}
	}
}

func TestBadlyBuiltObjectivesAreErrors(t *testing.T) {
	for want, f := range map[string]oracle.Objective{
		"function is nil":        loss.Func(nil),
		"no terms":               loss.Sum(),
		"term 1 is nil":          loss.Sum(square, nil),
		"term 0: loss.L2Norm":    loss.Sum(loss.L2Norm([]float64{math.NaN()}), square),
		"objective is nil":       loss.Scale(1, nil),
		"factor is -2":           loss.Scale(-2, square),
		"factor is NaN":          loss.Scale(math.NaN(), square),
		"slopes are empty":       loss.MaxAffine(nil, nil),
		"1 slopes but 3 offsets": loss.MaxAffine([][]float64{{1}}, centre),
		"slope 1 has length 3":   loss.MaxAffine([][]float64{{1}, centre}, nil),
		"piece 0 holds NaN":      loss.MaxAffine([][]float64{{1}}, []float64{math.Inf(1)}),
	} {
		if forker, ok := f.(capability.ObjectiveForker); ok {
			f = forker.Fork(capability.Env{})
		}
		if _, err := f.Subgradient([]float64{0}, []float64{0}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want one with %q", err, want)
		}
	}
}

func TestASumNamesTheTermThatFailed(t *testing.T) {
	broken := errors.New("out of order")
	f := loss.Sum(square, loss.Scale(2, loss.Func(func(_, _ []float64) (float64, error) { return 0, broken })))
	if _, err := f.Subgradient([]float64{0}, []float64{0}); !errors.Is(err, broken) || !strings.Contains(err.Error(), "term 1") {
		t.Errorf("got the error %v", err)
	}
}

func TestCompositesOfferWhatTheyCan(t *testing.T) {
	offers := func(f oracle.Objective) [3]bool {
		return [3]bool{laws.Is[oracle.Valuer](f), laws.Is[oracle.Proximal](f), laws.Is[oracle.Sampler](f)}
	}
	norm := loss.L1Norm(nil)
	type (
		valuer interface {
			Value([]float64) (float64, error)
		}
		sampler interface {
			SampleSubgradient([]float64, []float64, int, *rand.Rand) error
		}
	)
	for _, f := range []oracle.Objective{
		square, pieces, norm, noisy{square}, struct{ oracle.Proximal }{norm}, loss.Sum(pieces, pieces),
		struct {
			oracle.Proximal
			sampler
		}{norm, noisy{norm}},
		struct {
			oracle.Valuer
			sampler
		}{pieces, noisy{pieces}},
		struct {
			oracle.Proximal
			valuer
			sampler
		}{norm, norm.(valuer), noisy{norm}},
	} {
		want := offers(f)
		if offers(loss.Scale(2, f)) != want || offers(loss.Sum(f)) != want {
			t.Errorf("a scaling or a sum of one term does not offer %v", want)
		}
		want[1] = false
		if got := offers(loss.Sum(f, norm)); got != want {
			t.Errorf("a sum offers %v, want %v", got, want)
		}
	}
}

// The fork of a forkable is the l1 norm.
type forkable struct{ oracle.Objective }

func (forkable) Fork(capability.Env) oracle.Objective { return loss.L1Norm(nil) }

func TestCompositesForkTheirParts(t *testing.T) {
	f := loss.Sum(square, loss.Scale(2, forkable{square})).(capability.ObjectiveForker).Fork(capability.Env{})
	if got, err := f.Subgradient([]float64{0}, []float64{3}); got != 9+2*3 || err != nil {
		t.Errorf("got %v, %v; want 15", got, err)
	}
}

func TestObjectivesCopyTheirSlices(t *testing.T) {
	v := []float64{2}
	terms := []oracle.Objective{loss.L1Norm(v), loss.MaxAffine([][]float64{v}, v)}
	f := loss.Sum(terms...)
	v[0], terms[0] = 100, nil
	if got, err := f.Subgradient([]float64{0}, []float64{3}); got != 1+8 || err != nil {
		t.Errorf("got %v, %v; want 9", got, err)
	}
}
