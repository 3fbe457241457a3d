package settest_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/testing/laws"
	"github.com/mopes-opt/mopes/oracle"
	"github.com/mopes-opt/mopes/set"
	"github.com/mopes-opt/mopes/set/settest"
)

const dim = 5

// A spoiled ball passes each of the l1 ball's answers through its fault.
type spoiled struct {
	radius     float64
	projection func(s spoiled, dst, x []float64) error
	minimum    func(s spoiled, dst, dir []float64, bound float64) float64
	shrink     float64 // of the diameter
}

func (s spoiled) Dim() int          { return dim }
func (s spoiled) Diameter() float64 { return 2 * s.radius * (1 - s.shrink) }

func (s spoiled) Project(dst, x []float64) error {
	if err := set.L1Ball(dim, s.radius).Project(dst, x); err != nil || s.projection == nil {
		return err
	}
	return s.projection(s, dst, x)
}

func (s spoiled) MinimizeLinear(dst, dir []float64) (float64, error) {
	bound, err := set.L1Ball(dim, s.radius).MinimizeLinear(dst, dir)
	if s.minimum != nil {
		bound = s.minimum(s, dst, dir, bound)
	}
	return bound, err
}

func expect(t *testing.T, name, want string, s spoiled, wrap func(spoiled) oracle.Set) {
	t.Helper()
	r := &laws.Recorder{TB: t}
	settest.Check(r, func(radius float64) oracle.Set {
		s.radius = radius
		return wrap(s)
	})
	if (want == "") != (r.Failures == "") || !strings.Contains(r.Failures, want) {
		t.Errorf("%s, as a %T: got the failure %q, want one with %q", name, wrap(s), r.Failures, want)
	}
}

func whole(s spoiled) oracle.Set         { return s }
func projectorOnly(s spoiled) oracle.Set { return struct{ oracle.Projector }{s} }
func minimizerOnly(s spoiled) oracle.Set { return struct{ oracle.LinearMinimizer }{s} }

func TestASoundSetPasses(t *testing.T) {
	for _, wrap := range []func(spoiled) oracle.Set{whole, projectorOnly, minimizerOnly} {
		expect(t, "sound", "", spoiled{}, wrap)
	}
}

func TestBrokenProjectionsAreCaught(t *testing.T) {
	for name, c := range map[string]struct {
		want  string
		fault func(s spoiled, dst, x []float64) error
	}{
		"fails":            {"out of order", func(spoiled, []float64, []float64) error { return errors.New("out of order") }},
		"writes its input": {"modified", func(_ spoiled, dst, x []float64) error { copy(x, dst); return nil }},
		"gives NaN":        {"NaN", func(_ spoiled, dst, _ []float64) error { dst[0] = math.NaN(); return nil }},
		"falls short":      {"moved", func(_ spoiled, dst, _ []float64) error { floats.Scale(0.9999, dst); return nil }},
		"only rescales": {"nearer points", func(s spoiled, dst, x []float64) error {
			floats.ScaleTo(dst, min(1, s.radius/floats.Norm(x, 1)), x)
			return nil
		}},
	} {
		expect(t, name, c.want, spoiled{projection: c.fault}, whole)
		expect(t, name, c.want, spoiled{projection: c.fault}, projectorOnly)
	}
}

func TestBrokenLinearMinimisersAreCaught(t *testing.T) {
	for name, c := range map[string]struct {
		want  string
		fault func(s spoiled, dst, dir []float64, bound float64) float64
	}{
		"bound a little high": {"whose value is", func(_ spoiled, _, _ []float64, b float64) float64 { return b * (1 - 1e-8) }},
		"bound of no use":     {"well above", func(_ spoiled, _, _ []float64, b float64) float64 { return 2 * b }},
		"maximises": {"whose value is", func(_ spoiled, dst, _ []float64, b float64) float64 {
			floats.Scale(-1, dst)
			return -b
		}},
		"divides by a zero direction": {"NaN", func(_ spoiled, dst, dir []float64, b float64) float64 {
			norm := floats.Norm(dir, 2)
			floats.Scale(norm/floats.Norm(dir, 2), dst)
			return b
		}},
		"has an absolute tolerance": {"whose value is", func(_ spoiled, dst, dir []float64, b float64) float64 {
			if floats.Norm(dir, 2) < 1e-8 {
				clear(dst)
				return 0
			}
			return b
		}},
	} {
		expect(t, name, c.want, spoiled{minimum: c.fault}, whole)
		expect(t, name, c.want, spoiled{minimum: c.fault}, minimizerOnly)
	}
}

func TestOraclesOfDifferentSetsAreCaught(t *testing.T) {
	round := func(s spoiled, dst, x []float64) error { return set.L2Ball(dim, s.radius).Project(dst, x) }
	expect(t, "l2 projection, l1 minimiser", "whose value is", spoiled{projection: round}, whole)
	expect(t, "short diameter", "Diameter", spoiled{shrink: 1e-3}, whole)
	expect(t, "no oracle", "neither", spoiled{}, func(s spoiled) oracle.Set { return struct{ oracle.Set }{s} })
}
