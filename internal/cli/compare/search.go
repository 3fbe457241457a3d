package compare

import (
	"context"
	"fmt"
	"math"
)

// search sets a rival's step size to its best on one start, and returns that run. It
// tries the powers of 4 from 1/16 to 64, goes on while the best is at an end, and then
// tries half and twice the best.
func (c *contest) search(ctx context.Context, e *Entrant, start []float64, seed uint64) (Trace, error) {
	const farthest = 20
	var best Trace
	var bestPower int
	var err error
	what := c.what
	try := func(power int) {
		if err != nil {
			return
		}
		var trace Trace
		e.scale = math.Ldexp(1, power)
		c.what = fmt.Sprintf("%s, trying %g", what, e.scale)
		if trace, err = c.race(ctx, e, start, seed); err == nil && (best == nil || c.beats(trace.last(), best.last())) {
			best, bestPower = trace, power
		}
	}
	for power := 0; power <= 6 || (bestPower == power-2 && power <= farthest); power += 2 {
		try(power)
	}
	for power := -2; power >= -4 || (bestPower == power+2 && power >= -farthest); power -= 2 {
		try(power)
	}
	for _, power := range []int{bestPower - 1, bestPower + 1} {
		try(power)
	}
	e.scale = math.Ldexp(1, bestPower)
	return best, err
}

// beats compares the ends of two runs: by error, or if both met the target, by calls to the set.
func (c *contest) beats(a, b Point) bool {
	if max(a.Error, b.Error) > c.Target {
		return a.Error < b.Error
	}
	return a.Calls.Projection+a.Calls.Linear < b.Calls.Projection+b.Calls.Linear
}
