package polytope

import (
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// maximise returns the δ ≥ floor that maximises <gain, δ> − δᵀHδ/2, for a positive
// definite H and floors of zero or less. It is an active-set method that starts
// from δ = 0, and frees one entry at a time.
func maximise(h kernel.Dense, gain, floor []float64) []float64 {
	n := len(gain)
	delta, slope, step := make([]float64, n), slices.Clone(gain), make([]float64, n)
	c := &cholesky{h: h, l: kernel.NewDense(n, n), isFree: make([]bool, n)}
	noise := 0.0
	for i := range n {
		if floor[i] < 0 {
			c.add(i)
		}
		noise = max(noise, 1e-13*math.Abs(gain[i])/math.Sqrt(math.Abs(h.Row(i)[i])))
	}
	for range 10 + 5*n {
		step = step[:len(c.free)]
		for k, i := range c.free {
			step[k] = slope[i]
		}
		c.solve(step)
		t, blocked := 1.0, -1
		for k, i := range c.free {
			if delta[i]+t*step[k] < floor[i] {
				t, blocked = max(0, (floor[i]-delta[i])/step[k]), k
			}
		}
		for k, i := range c.free {
			delta[i] = max(delta[i]+t*step[k], floor[i])
			kernel.Axpy(slope, -t*step[k], h.Row(i))
		}
		if blocked >= 0 {
			delta[c.free[blocked]] = floor[c.free[blocked]]
			c.remove(blocked)
			continue
		}
		next, steepest := -1, noise
		for i, g := range slope {
			if g /= math.Sqrt(math.Abs(h.Row(i)[i])); !c.isFree[i] && g > steepest {
				next, steepest = i, g
			}
		}
		if next < 0 {
			break
		}
		c.add(next)
	}
	return delta
}

// cholesky holds L with LLᵀ = H on the free entries, in their order.
type cholesky struct {
	h, l   kernel.Dense
	free   []int
	isFree []bool
}

// forward overwrites x with L⁻¹x.
func (c *cholesky) forward(x []float64) {
	for k := range x {
		row := c.l.Row(k)
		x[k] = (x[k] - kernel.Dot(row[:k], x)) / row[k]
	}
}

// solve overwrites x with (LLᵀ)⁻¹x.
func (c *cholesky) solve(x []float64) {
	c.forward(x)
	for k := len(x) - 1; k >= 0; k-- {
		row := c.l.Row(k)
		x[k] /= row[k]
		kernel.Axpy(x, -x[k], row[:k])
	}
}

func (c *cholesky) add(i int) {
	k, from := len(c.free), c.h.Row(i)
	row := c.l.Row(k)
	for at, j := range c.free {
		row[at] = from[j]
	}
	c.forward(row[:k])
	// A pivot that is lost in rounding is given the size of that rounding.
	row[k] = math.Sqrt(max(math.Abs(from[i]-kernel.Dot(row[:k], row)), 1e-15*from[i], 1e-300))
	c.free, c.isFree[i] = append(c.free, i), true
}

// remove takes out the entry at position k, and rotates L back to a triangle.
func (c *cholesky) remove(k int) {
	c.isFree[c.free[k]] = false
	c.free = slices.Delete(c.free, k, k+1)
	var turns [][2]float64
	for i := k; i < len(c.free); i++ {
		row := c.l.Row(i + 1)[:i+2]
		for at, turn := range turns {
			j := k + at
			row[j], row[j+1] = turn[0]*row[j]+turn[1]*row[j+1], turn[0]*row[j+1]-turn[1]*row[j]
		}
		r := math.Hypot(row[i], row[i+1])
		turns = append(turns, [2]float64{row[i] / r, row[i+1] / r})
		row[i] = r
		copy(c.l.Row(i), row[:i+1])
	}
}
