package capi

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/store/modelfile"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/method"
	"github.com/mopes-opt/mopes/oracle"
)

type minimizeOptions struct {
	solverOptions
	Set      *setOptions `json:"set"`
	Domain   *setOptions `json:"domain"`
	Scale    float64     `json:"scale"`
	Method   string      `json:"method"`
	Maximize bool        `json:"maximize"`
	// PrimalDim is the length of a Lagrangian dual's subproblem solution, or 0.
	PrimalDim int `json:"primal_dim"`
}

type minimizeAnswer struct {
	certificate
	UpperBound *float64 `json:"upper_bound"`
	Radius     *float64 `json:"radius"`
}

var methods = map[string]method.Method{"auto": nil, "multiplier": method.Multiplier{}, "mopes": method.MOPES{}, "moles": method.MOLES{}}

// workOn runs work that uses the oracles of a set. Those of a small set are quick, so the work
// stays on the caller's thread, where a callback costs no change of thread. One call on a large
// set may take minutes, during which the caller must be able to stop it.
func (c *call) workOn(region oracle.Set, work func() error) error {
	const large = 100_000 // numbers in a point, and in the arrays that describe the set
	size := region.Dim()
	for _, a := range c.Arrays {
		size += len(a.Value)
	}
	if size < large {
		return work()
	}
	return c.attend(work)
}

func minimize(c *call, o *minimizeOptions) (*minimizeAnswer, error) {
	if c.Callback == nil {
		return nil, errors.New("minimize needs a callback, for its function")
	}
	settings, settingsErr := c.settings(o.solverOptions)
	start, startErr := c.optional("start")
	region, err := c.newSet(o.Set)
	if err := cmp.Or(settingsErr, startErr, err, affordable(o.PrimalDim, 1)); err != nil {
		return nil, err
	}
	if o.Domain != nil {
		if settings.Domain, err = c.newSet(o.Domain); err != nil {
			return nil, err
		}
	}
	var known bool
	if settings.Method, known = methods[cmp.Or(o.Method, "auto")]; !known {
		return nil, fmt.Errorf("there is no method %q; choose auto, multiplier, mopes or moles", o.Method)
	}
	settings.Scale = o.Scale
	solve := mopes.Minimize
	if o.Maximize {
		solve = mopes.Maximize
	}
	var res *mopes.Result
	problem := mopes.Problem{Objective: c.function(o.PrimalDim), Set: region, Start: start}
	if err := c.workOn(region, func() (err error) { res, err = solve(c.ctx, problem, &settings); return err }); err != nil {
		return nil, err
	}
	c.give("x", res.X)
	c.give("primal", res.Primal)
	return &minimizeAnswer{certify(res), modelfile.Finite(res.UpperBound), modelfile.Finite(res.Radius)}, nil
}

// function returns the objective that the callback evaluates.
func (c *call) function(primalDim int) oracle.Objective {
	evaluate := func(grad, primal, x []float64) (float64, error) {
		e := Event{Kind: Subgradient, X: x, Out: grad, Primal: primal}
		err := c.ask(&e)
		return e.Value, err
	}
	if primalDim != 0 {
		return loss.Lagrangian(primalDim, evaluate)
	}
	return loss.Func(func(grad, x []float64) (float64, error) { return evaluate(grad, nil, x) })
}

type oracleOptions struct {
	Set *setOptions `json:"set"`
}

// pose returns the set as the oracle O, and the array "x".
func pose[O oracle.Set](c *call, o *oracleOptions) (region O, x []float64, err error) {
	s, setErr := c.newSet(o.Set)
	x, err = c.vector("x")
	region, ok := s.(O)
	if err = cmp.Or(setErr, err); err == nil && !ok {
		err = fmt.Errorf("a set of the kind %s does not offer %s", o.Set.Kind, c.Job)
	} else if err == nil && s.Dim() > 0 && len(x) != s.Dim() {
		err = fmt.Errorf("the set has dimension %d, but x has %d entries", s.Dim(), len(x))
	}
	return region, x, err
}

func project(c *call, o *oracleOptions) (struct{}, error) {
	s, x, err := pose[oracle.Projector](c, o)
	if err != nil {
		return struct{}{}, err
	}
	nearest := make([]float64, len(x))
	err = c.workOn(s, func() error { return s.Project(nearest, x) })
	c.give("x", nearest)
	return struct{}{}, cmp.Or(c.ctx.Err(), err)
}

type boundAnswer struct {
	Bound *float64 `json:"bound"`
}

func minimizeLinear(c *call, o *oracleOptions) (boundAnswer, error) {
	s, direction, err := pose[oracle.LinearMinimizer](c, o)
	if err != nil {
		return boundAnswer{}, err
	}
	vertex := make([]float64, len(direction))
	var bound float64
	err = c.workOn(s, func() (err error) { bound, err = s.MinimizeLinear(vertex, direction); return err })
	c.give("x", vertex)
	return boundAnswer{modelfile.Finite(bound)}, cmp.Or(c.ctx.Err(), err)
}
