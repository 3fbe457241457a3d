package method

import (
	"math"
	"slices"
	"testing"

	"github.com/mopes-opt/mopes/internal/run"
)

func TestWithheldStepsDoNotDelayTheEnd(t *testing.T) {
	for _, fall := range []float64{1.1, 2, 3} {
		var schedule offerSchedule
		var offers []int
		p := &run.Progress{Gap: math.Inf(1), Goal: 1e-6}
		gapAt := func(k int) float64 { return math.Pow(fall, -float64(k)) }
		k := 0
		for p.Gap > p.Goal {
			k++
			schedule.yield(p, func(step run.Step) bool {
				if step.X != nil {
					p.Gap, offers = gapAt(k), append(offers, k)
				}
				return true
			}, run.Step{X: []float64{0}})
		}
		if gapAt(k-1) <= p.Goal || !slices.Contains(offers, 1) || 2*len(offers) > k {
			t.Errorf("with a gap that falls %g times a step, steps %v were offered", fall, offers)
		}
	}
}
