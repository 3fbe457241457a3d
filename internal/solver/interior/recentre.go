package interior

// An amendable has complementary [pairs].
type amendable interface {
	amend(mu, primal, dual float64)
	withdraw()
}

// recentre lengthens a short step, by more solves with the factor at hand. A step is short
// because a few products would reach zero, so each solve asks just those to end nearer μ.
// It takes and returns the longest steps along the current direction.
//
// Reference: Gondzio, "Multiple centrality corrections in a primal-dual method for linear
// programming", 1996.
func (s *Solver) recentre(target newtonTarget, primal, dual float64) (_, _ float64) {
	parts := []amendable{s.rows}
	if b, ok := s.barrier.(amendable); ok {
		parts = append(parts, b)
	}
	target.amend = true
	hoped := func(length float64) float64 { return min(1, 1.5*length+0.2) }
	for range s.system.spareSolves() {
		length := min(1, primal) + min(1, dual)
		if min(primal, dual) >= shortStep {
			break
		}
		for _, part := range parts {
			part.amend(target.mu, hoped(primal), hoped(dual))
		}
		p, d := s.direction(target)
		gain := min(1, p) + min(1, d) - length
		if !(gain >= 0) {
			for _, part := range parts {
				part.withdraw()
			}
			return s.direction(target)
		}
		if primal, dual = p, d; gain < 0.05*length {
			break
		}
	}
	return primal, dual
}

// amend changes c so that the products after steps of the given lengths would be within a factor of 10 of mu.
func (p *pairs) amend(mu, primal, dual float64) {
	p.lastC = append(p.lastC[:0], p.c...)
	for i, weight := range p.weight {
		product := (p.s[i] + primal*p.ds[i]) * (p.z[i] + dual*p.dz[i])
		if low, high := mu*weight/10, mu*weight*10; product < low {
			p.c[i] += low - product
		} else if product > high {
			p.c[i] += max(high-product, -high)
		}
	}
}

// withdraw undoes the last amendment.
func (p *pairs) withdraw() { copy(p.c, p.lastC) }
