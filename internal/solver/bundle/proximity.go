package bundle

// A trial is what came of one step of length d from the centre.
type trial struct {
	predicted float64 // the fall of the model
	q         float64 // the fall of f, as a share of that
	// linearisation is how far the new cut is below f at the centre, and proximal is ρd². Both
	// are shares of the predicted fall. A small proximal share means that ρ hardly held the step back.
	linearisation, proximal float64
}

// A proximity sets the weight ρ of the master problem. The parabola through what is known of f
// along a step is least at the step of weight 2ρ(1 − q).
//
//	after a serious step that ρ held back at all, lower ρ:
//	    to the parabola's, if q ≥ ½
//	    by half, after four in a row, or once they have gained all that was predicted and the
//	        prediction has not halved
//	after a null step, raise ρ:
//	    tenfold, if f rose by a thousand times the predicted fall
//	    to the parabola's, after four in a row, if the new cut is far below f at the centre
//	    twofold, after nine in a row, if ρ hardly held the step back
//
// The rules with the parabola and with four serious steps are Kiwiel's (1990). The others are
// ours. Without the last, the method can spend thousands of null steps as a plain cutting-plane one.
type proximity struct {
	rho float64
	// streak counts the serious steps since ρ changed or, below 0, the null steps.
	streak int
	// gained is the fall of f since the serious step whose predicted fall was promised.
	promised, gained float64
}

func (p *proximity) serious(t trial) {
	if t.predicted < p.promised/2 || p.promised == 0 {
		p.promised, p.gained = t.predicted, 0
	}
	p.gained += t.q * t.predicted
	switch {
	case t.proximal < 1e-3:
		p.streak = 0
	case t.q >= 0.5:
		p.change(max(2*(1-t.q), 0.1), 1)
	case p.streak > 3 || p.gained > max(p.promised, t.predicted):
		p.change(0.5, 1)
	default:
		p.streak = max(p.streak, 0) + 1
	}
}

func (p *proximity) null(t trial) {
	switch {
	case t.q < -1000:
		p.change(10, -1)
	case p.streak < -3 && t.linearisation > 10:
		p.change(min(2*(1-t.q), 10), -1)
	case p.streak < -8 && t.proximal < 0.05:
		p.change(2, -1)
	default:
		p.streak = min(p.streak, 0) - 1
	}
}

func (p *proximity) change(factor float64, streak int) {
	if p.rho, p.streak = factor*p.rho, streak; streak > 0 {
		p.promised = 0
	}
}

// The least predicted fall that is worth a call, as a share of the gap that would end the solve.
const (
	descentLevel = 0.2
	proofLevel   = 0.97
)

// A schedule divides the end of a solve between two aims. Level steps at proofLevel close the gap,
// but only slowly unless the best value is well within the tolerance, and they seldom improve it.
// Steps at descentLevel do. Nothing shows which is needed, so they take turns of growing length.
type schedule struct {
	proving bool
	ends    int // the count of calls at which the turn ends
}

// turn passes to the other aim if this one's turn is over, and reports whether it did.
func (s *schedule) turn(calls int) bool {
	if calls < s.ends {
		return false
	}
	s.proving, s.ends = !s.proving, calls+max(20, calls/4)
	return true
}

func (s *schedule) level() float64 {
	if s.proving {
		return proofLevel
	}
	return descentLevel
}
