package model

import (
	"math"
	"strconv"
	"time"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/oracle"
)

// An InfeasibleError says that a problem is proved to have no feasible point, and what
// would have to change. It wraps [oracle.ErrInfeasible].
type InfeasibleError struct {
	// Result has the status Infeasible, and what the proof cost.
	Result mopes.Result `json:"-"`
	Reason string       `json:"reason"`

	// Rows are gold rows, counted from 0, that no model puts on their right sides.
	Rows []int `json:"-"`
	// Radius is one at which the gold rows can be met, within 1% of the smallest, if one was found.
	Radius *float64 `json:"smallest_radius,omitempty"`
	// Return is the highest mean return that a portfolio can reach.
	Return *float64 `json:"highest_return,omitempty"`
	// Limits has the names of limits on a portfolio that cannot hold together, though all but any one of them can.
	Limits []string `json:"conflicting_limits,omitempty"`
}

func (e *InfeasibleError) Error() string { return e.Reason }

// Unwrap returns [oracle.ErrInfeasible].
func (e *InfeasibleError) Unwrap() error { return oracle.ErrInfeasible }

// infeasible returns the error for a proof that cost as much as spent, in a fit that began at start.
func infeasible(spent mopes.Result, start time.Time, reason string) *InfeasibleError {
	spent.Status, spent.X, spent.Objective, spent.LowerBound, spent.Gap = mopes.Infeasible, nil, math.Inf(1), math.Inf(1), 0
	spent.Elapsed = time.Since(start)
	return &InfeasibleError{Result: spent, Reason: reason}
}

// rounded returns v to so many digits, by math.Floor, math.Ceil or math.Round, as the number that typing it gives.
func rounded(v float64, digits int, direction func(float64) float64) float64 {
	if v == 0 {
		return 0
	}
	unit := math.Pow(10, math.Floor(math.Log10(math.Abs(v)))+1-float64(digits))
	typed, _ := strconv.ParseFloat(strconv.FormatFloat(direction(v/unit)*unit, 'g', digits, 64), 64)
	return typed
}
