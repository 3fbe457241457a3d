package kernel

// A Mass is a positive weight at a place on the line.
type Mass struct{ At, Weight float64 }

// SelectMass partly sorts the masses, so that those up to k are the lowest and are
// just enough to weigh need. It also returns by how much they weigh more.
// It is [Select] by weight:
//
//	repeat: partition the masses into those below, at and above a random one
//	    if those below weigh need, keep only them
//	    else if those at it make up the rest, stop
//	    else take the weight of both from need, and keep those above
func SelectMass(masses []Mass, need float64) (k int, spare float64) {
	lo, hi := 0, len(masses)
	seed := uint64(hi)
	for {
		seed = seed*6364136223846793005 + 1442695040888963407 // Knuth's linear congruential generator
		pivot := masses[lo+int(seed>>33)%(hi-lo)].At
		n, below := front(masses[lo:hi], func(at float64) bool { return at < pivot })
		if need <= below && n > 0 {
			hi = lo + n
			continue
		}
		lo += n
		n, equal := front(masses[lo:hi], func(at float64) bool { return !(at > pivot) })
		if lo += n; need <= below+equal || lo == hi {
			return lo - 1, below + equal - need
		}
		need -= below + equal
	}
}

// front moves the chosen masses to the front, and returns their number and weight.
// It swaps every mass, so that the loop has no branch to mispredict.
func front(masses []Mass, chosen func(at float64) bool) (n int, weight float64) {
	for i, m := range masses {
		masses[i], masses[n] = masses[n], m
		step := 0
		if chosen(m.At) {
			step = 1
		}
		n, weight = n+step, weight+float64(step)*m.Weight
	}
	return n, weight
}
