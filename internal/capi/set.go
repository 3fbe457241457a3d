package capi

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/memory"
	"github.com/mopes-opt/mopes/internal/oracles/polytope"
	"github.com/mopes-opt/mopes/oracle"
	"github.com/mopes-opt/mopes/set"
)

// setOptions have the arguments of the constructor in package set that Kind names.
type setOptions struct {
	Kind   string  `json:"kind"`
	Dim    int     `json:"dim"`
	Rows   int     `json:"rows"`
	Cols   int     `json:"cols"`
	Radius float64 `json:"radius"`
	Total  float64 `json:"total"`
	Limit  float64 `json:"limit"`
	Trace  float64 `json:"trace"`
	Groups []int   `json:"groups"`
	// These four are the names of arrays.
	Lower  string `json:"lower"`
	Upper  string `json:"upper"`
	Points string `json:"points"`
	Matrix string `json:"matrix"`

	Base  *setOptions   `json:"base"`
	Parts []*setOptions `json:"parts"`

	// These are for the kind "callback", whose events carry the ID.
	ID             int      `json:"id"`
	Project        bool     `json:"project"`
	MinimizeLinear bool     `json:"minimize_linear"`
	Diameter       *float64 `json:"diameter"`
}

type setBuilder func(*call, *setOptions) (oracle.Set, error)

var setKinds map[string]setBuilder

// The table is filled here because the sets that are made of others refer to it.
func init() {
	plain := func(build func(*setOptions) oracle.Set) setBuilder {
		return func(_ *call, o *setOptions) (oracle.Set, error) { return build(o), nil }
	}
	setKinds = map[string]setBuilder{
		"l1_ball":        plain(func(o *setOptions) oracle.Set { return set.L1Ball(o.Dim, o.Radius) }),
		"l2_ball":        plain(func(o *setOptions) oracle.Set { return set.L2Ball(o.Dim, o.Radius) }),
		"group_l1_ball":  plain(func(o *setOptions) oracle.Set { return set.GroupL1Ball(o.Groups, o.Radius) }),
		"nuclear_ball":   plain(func(o *setOptions) oracle.Set { return set.NuclearBall(o.Rows, o.Cols, o.Radius) }),
		"simplex":        plain(func(o *setOptions) oracle.Set { return set.Simplex(o.Dim, o.Total) }),
		"capped_simplex": plain(func(o *setOptions) oracle.Set { return set.CappedSimplex(o.Dim, o.Total, o.Limit) }),
		"spectrahedron":  plain(func(o *setOptions) oracle.Set { return set.Spectrahedron(o.Rows, o.Trace) }),
		"birkhoff":       plain(func(o *setOptions) oracle.Set { return set.Birkhoff(o.Rows) }),
		"orthant":        plain(func(o *setOptions) oracle.Set { return set.Orthant(o.Dim) }),
		"space":          plain(func(o *setOptions) oracle.Set { return set.Space(o.Dim) }),
		"box":            (*call).newBox,
		"convex_hull":    (*call).newConvexHull,
		"polytope":       (*call).newPolytope,
		"product":        (*call).newProduct,
		"callback":       (*call).newCallbackSet,
	}
}

func (c *call) newSet(o *setOptions) (oracle.Set, error) {
	if o == nil {
		return nil, errors.New("a set is missing from the options")
	}
	build, ok := setKinds[o.Kind]
	if !ok {
		return nil, fmt.Errorf("there is no set of the kind %q", o.Kind)
	}
	if err := cmp.Or(affordable(o.Dim, 1), affordable(o.Rows, cmp.Or(o.Cols, o.Rows))); err != nil {
		return nil, err
	}
	return build(c, o)
}

// affordable refuses points of so many entries that no solve could hold them. A failed
// allocation is no panic, and would end the host's process.
func affordable(rows, cols int) error {
	// The leanest solve keeps about this many points.
	const points, small = 16, 1e6
	entries := float64(rows) * float64(cols)
	if entries < small {
		return nil
	}
	return memory.Check(int64(min(8*points*entries, math.MaxInt64/2)), fmt.Sprintf("a solve in %.0f dimensions", entries), "pose a smaller problem")
}

func (c *call) newBox(o *setOptions) (oracle.Set, error) {
	lower, lowerErr := c.vector(o.Lower)
	upper, err := c.vector(o.Upper)
	return set.Box(lower, upper), cmp.Or(lowerErr, err)
}

func (c *call) newConvexHull(o *setOptions) (oracle.Set, error) {
	points, err := c.vector(o.Points)
	if err != nil {
		return nil, err
	}
	return set.ConvexHull(slices.Collect(slices.Chunk(points, c.Arrays[o.Points].Cols))), nil
}

func (c *call) newProduct(o *setOptions) (_ oracle.Set, err error) {
	parts := make([]oracle.Set, len(o.Parts))
	for k, part := range o.Parts {
		if parts[k], err = c.newSet(part); err != nil {
			return nil, err
		}
	}
	return set.Product(parts...), nil
}

func (c *call) newPolytope(o *setOptions) (oracle.Set, error) {
	base, baseErr := c.newSet(o.Base)
	a, matrixErr := c.matrix(o.Matrix)
	lower, lowerErr := c.vector(o.Lower)
	upper, err := c.vector(o.Upper)
	if err := cmp.Or(baseErr, matrixErr, lowerErr, err); err != nil {
		return nil, err
	}
	convex, ok := base.(set.Convex)
	if !ok {
		return nil, errors.New("the base of a polytope must offer both project and minimize_linear")
	}
	return set.Polytope(convex, a, lower, upper).(*polytope.Set).Until(c.ctx.Done()), nil
}

// A callbackSet has every oracle. A solve picks its route by the methods that a set has, so
// it is given a type that embeds only those which the caller offers.
type callbackSet struct {
	*call
	*setOptions
}

func (c *call) newCallbackSet(o *setOptions) (oracle.Set, error) {
	type diameter interface{ Diameter() float64 }
	s, bounded := callbackSet{c, o}, o.Diameter != nil
	switch {
	case c.Callback == nil || (!o.Project && !o.MinimizeLinear):
		return nil, errors.New("a set of the caller's own needs a callback, and project or minimize_linear")
	case o.Project && o.MinimizeLinear && bounded:
		return s, nil
	case o.Project && o.MinimizeLinear:
		return struct{ set.Convex }{s}, nil
	case o.Project && bounded:
		return struct {
			oracle.Projector
			diameter
		}{s, s}, nil
	case o.Project:
		return struct{ oracle.Projector }{s}, nil
	case bounded:
		return struct {
			oracle.LinearMinimizer
			diameter
		}{s, s}, nil
	}
	return struct{ oracle.LinearMinimizer }{s}, nil
}

func (s callbackSet) Dim() int { return s.setOptions.Dim }

func (s callbackSet) Diameter() float64 { return *s.setOptions.Diameter }

func (s callbackSet) Project(dst, x []float64) error {
	return s.ask(&Event{Kind: Project, Set: s.ID, X: x, Out: dst})
}

func (s callbackSet) MinimizeLinear(dst, dir []float64) (float64, error) {
	e := Event{Kind: MinimizeLinear, Set: s.ID, X: dir, Out: dst, Value: math.NaN()}
	err := s.ask(&e)
	if math.IsNaN(e.Value) {
		e.Value = floats.Dot(dir, dst)
	}
	return e.Value, err
}
