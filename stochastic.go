package mopes

import (
	"cmp"
	"errors"
	"iter"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/run"
)

const (
	// estimateSamples is the number of samples in the final estimate, whose standard error is
	// then a hundredth of one sample's standard deviation. With fewSamples it is a tenth; that
	// many serve the progress reports, and a solve that was stopped.
	estimateSamples, fewSamples = 10_000, 100
	// The points are first compared at step firstComparison. Without a budget, a solve ends at
	// step lastComparison, after some ten million samples.
	firstComparison, lastComparison = 32, 1024
)

// runStochastic is the driver's loop for an objective that can only be sampled. Nothing can be
// proved, and the least of many noisy values would be biased, so the answer is the method's
// latest point, and its value is estimated from samples that played no part in finding it.
//
//	each time that the number of steps doubles:
//	    estimate the gain since the last time, from the same samples at both points
//	    stop if, twice running, it was too small to show beside the tolerance or the standard error
func (d *driver) runStochastic(start []float64) (status Status, err error) {
	s := d.solve
	steps := d.Method.Steps(s)
	if _, err := s.Begin(start); err != nil {
		return 0, err
	}
	d.x, d.value, d.bound = slices.Clone(s.Start), s.StartValue, math.Inf(-1)
	d.rule = newRule(&d.Settings, false, s.StartValue)
	d.report()
	if status, err = d.followStochastic(steps); err == nil || errors.Is(err, capability.ErrStopped) {
		count := estimateSamples
		if s.Stopped() {
			count = fewSamples
		}
		values, failure := d.sample(d.x, count, s.Rand.Uint64())
		if failure != nil {
			return 0, failure
		}
		mean, deviation := stat.MeanStdDev(values, nil)
		d.value, d.standardError = mean, stat.StdErr(deviation, float64(count))
	}
	return status, err
}

func (d *driver) followStochastic(steps iter.Seq2[run.Step, error]) (Status, error) {
	earlier, due, quiet := slices.Clone(d.x), firstComparison, 0
	for step, err := range steps {
		if err != nil {
			return 0, err
		}
		copy(d.x, step.X)
		if d.steps++; d.steps == due {
			settled, err := d.compare(earlier)
			if quiet++; err != nil {
				return 0, err
			} else if !settled {
				quiet = 0
			}
			copy(earlier, d.x)
			due *= 2
		}
		if d.Progress != nil {
			values, err := d.sample(d.x, fewSamples, uint64(d.steps))
			if err != nil {
				return 0, err
			}
			d.value = stat.Mean(values, nil)
			d.report()
		}
		if quiet == 2 || d.steps == cmp.Or(d.MaxSteps, lastComparison) {
			break
		}
	}
	return Uncertified, nil
}

// compare reports whether the latest point is hardly better than an earlier one.
func (d *driver) compare(earlier []float64) (settled bool, err error) {
	seed := d.solve.Rand.Uint64()
	before, errBefore := d.sample(earlier, estimateSamples, seed)
	now, err := d.sample(d.x, estimateSamples, seed)
	if err := cmp.Or(errBefore, err); err != nil {
		return false, err
	}
	value, deviation := stat.MeanStdDev(now, nil)
	visible := max(d.goal(value), stat.StdErr(deviation, estimateSamples))
	return math.Abs(stat.Mean(before, nil)-value) <= visible, nil
}

// sample returns the values at x of count terms. One seed gives the same terms at any point.
func (d *driver) sample(x []float64, count int, seed uint64) (values []float64, err error) {
	s := d.solve
	defer func(own *rand.Rand) { s.Rand = own }(s.Rand)
	source := new(rand.PCG)
	s.Rand, values = rand.New(source), make([]float64, count)
	seeds := rand.NewPCG(seed, d.Seed)
	for k := range values {
		// Each term has a stream of its own, in case the numbers that it draws depend on x.
		source.Seed(seeds.Uint64(), seeds.Uint64())
		if values[k], err = s.Value(x); err != nil {
			return nil, err
		}
	}
	return values, nil
}
