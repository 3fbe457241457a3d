package audit

import (
	"math/rand/v2"
)

// DrawLarge returns an instance big enough for the paths that small ones never take:
// working sets of rows and columns, Gram space, threads and partial decompositions. It
// is too big for the simplex method, so its answers are held against one another.
func DrawLarge(seed uint64) *Instance {
	rng := rand.New(rand.NewPCG(seed, 0xbf58476d1ce4e5b9*seed))
	dim, size := pick(rng, 20, 60, 300, 1500), pick(rng, 0.01, 0.3, 1, 3, 10, 1000)
	var r region
	switch rng.IntN(6) {
	case 0, 1:
		r = l1Ball(dim, size)
	case 2:
		r = l2Ball(dim, size)
	case 3:
		r = simplex(dim, size)
	default:
		r = nuclearBall(pick(rng, 3, 20, 40), pick(rng, 8, 20, 45), size)
	}
	rows := pick(rng, 15, 100, 400, 3000)
	return &Instance{samplesOf(rng, min(rows, 300_000/r.dim), r.dim), r, rng}
}
