package loss

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/internal/linalg/samples"
	"github.com/mopes-opt/mopes/internal/oracles/piecewise"
)

// CVaR returns the conditional value at risk of a portfolio x: the mean of the worst
// 1 − level of its losses −<rᵢ, x>, over n equally likely rows of returns. In
// Rockafellar and Uryasev's form,
//
//	f(x) = min over b of  b + Σ max(0, −<rᵢ, x> − b) / (n(1 − level)).
//
// Its Intercept is that b, a level-quantile of the losses.
func CVaR(returns mat.Matrix, level float64) (Linear, error) {
	if !(0 < level && level < 1) {
		return nil, fmt.Errorf("the level is %v; it must lie between 0 and 1, such as 0.95", level)
	}
	a, err := samples.New(returns)
	if err != nil {
		return nil, err
	}
	n, _ := a.Dims()
	// With under one row in the tail the loss is the worst row's, at any weight from 1 up.
	weight := min(1/(float64(n)*(1-level)), 2)
	return piecewise.New(piecewise.Form{
		A: a, Y: make([]float64, n), Lo: make([]float64, n), Hi: slices.Repeat([]float64{weight}, n), Free: true, Total: 1,
	}), nil
}
