package capability

// Constraints describe a set exactly, as the points that meet all of
//
//	‖x‖₁ ≤ L1,   ‖x‖₂ ≤ L2,   Lower ≤ x ≤ Upper,   Σx = Sum,
//
// and every linear constraint. The caller may keep and modify the slices.
type Constraints struct {
	L1, L2       float64   // +Inf where absent
	Lower, Upper []float64 // nil where absent
	Sum          float64
	HasSum       bool
	Linear       []LinearConstraint // an [Explicit] set has none
}

// A LinearConstraint is <Row, x> ≥ Limit, or the equation.
type LinearConstraint struct {
	Row   []float64
	Limit float64
	Equal bool
}

// An Explicit set can list its constraints, so that a solver can take them whole
// and need not go through the set's oracles.
type Explicit interface {
	Constraints() Constraints
}

// An Unbounded set may go on for ever. Its linear minimiser then gives the bound -Inf, and
// any point, in the directions in which it does.
type Unbounded interface {
	IsUnbounded() bool
}
