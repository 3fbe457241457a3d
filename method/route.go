package method

import (
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/oracles/joint"
	"github.com/mopes-opt/mopes/internal/oracles/mandate"
	"github.com/mopes-opt/mopes/internal/oracles/penalised"
	"github.com/mopes-opt/mopes/internal/oracles/piecewise"
	"github.com/mopes-opt/mopes/internal/oracles/polytope"
	"github.com/mopes-opt/mopes/internal/oracles/robust"
	"github.com/mopes-opt/mopes/internal/run"
)

// This file is the only place that picks a solver for [Multiplier].

// A route is a solver, with the problems that it is for.
type route struct {
	name  string
	suits func(p *structure) bool
	solve func(s *run.Solve, p *structure, yield func(run.Step) bool) error
}

// routes returns the table of solvers. The first row that suits a problem runs, so the
// special come before the general. A new solver is a new row.
func routes() []route {
	return []route{
		// A loss plus a penalty on a norm (--penalty). The penalty takes the place of the set,
		// and the loss is routed again, as it would be on a ball of that norm.
		{routePenalty, func(p *structure) bool { return p.penalised != nil }, separatePenalty},

		// A portfolio with limits on groups or on trades, or with shorts. It is a linear program whose
		// set often has no interior, and whose answer must be a vertex, to leave most weights untouched.
		{routeSimplex, func(p *structure) bool { return p.charged != nil && p.mandate != nil }, simplexMethod},

		// A function that exists only on a domain, or a Lagrangian whose primal solution is
		// wanted. Only the bundle method never leaves the set, and keeps each cut's solution.
		{routeBundle, func(p *structure) bool { return p.confined || p.lagrangian }, bundleOnly},

		// An unbounded set. A proof there needs a slope of exactly the right signs, which only
		// the bundle method's linear program gives. With a prox in many dimensions that is too slow.
		{routeBundle, func(p *structure) bool { return p.unbounded && (!p.prox || p.dim <= narrow) }, bundleOnly},

		// A hinge loss with hard margins (--gold). A projection on those constraints is a
		// quadratic program of its own, so they move into the loss, and what is left is
		// routed again.
		{routeExactPenalty, func(p *structure) bool { return p.hardMargins != nil }, exactPenalty},

		// The worst-case hinge loss (--robust). It has no prox, but with one more variable
		// it is a plain hinge loss, which the solvers below can take.
		{routeRobust, func(p *structure) bool { return p.worstCase != nil && p.projects }, liftRobust},

		// A piecewise-linear loss of samples on an l1 ball, a simplex or a box with linear
		// constraints (an l1 SVM, quantile regression, a portfolio). That is a linear
		// program, on which splitting crawls.
		{routeInteriorPoint, func(p *structure) bool { return p.samples != nil && p.polyhedral() }, interiorPointFirst},

		// The same loss with the l2 norm (an l2 SVM). Its dual is nearly a quadratic on a box, so
		// one run of coordinate ascent solves it. If that is slow, as it is on badly scaled or
		// few columns, the interior-point method takes over.
		{routeCoordinateAscent, func(p *structure) bool { return p.ascent != nil && p.euclidean() }, coordinateAscent},

		// The same loss with few columns, on a box or spread over processes. A Newton system
		// then costs no more than a splitting step, and does not mind how the columns are scaled.
		{routeInteriorPoint, func(p *structure) bool { return p.samples != nil && (p.explicit || p.euclidean()) && p.dim <= narrow }, interiorPointFirst},

		// The same loss on any other set (a nuclear SVM). Splitting needs few
		// projections. If it is slow, the interior-point method takes over where it can.
		{routeSplitting, func(p *structure) bool { return p.samples != nil }, splittingFirst},

		// The joint loss of several classes, with the l2 norm and many coefficients. Splitting
		// needs few steps. If they are slow, the next row takes over.
		{routeSplitting, func(p *structure) bool { c, ok := p.jointConstraint(); return ok && !c.Sparse && p.dim > narrowJoint }, jointSplittingFirst},

		// The joint loss with the l1 norm, or with few coefficients: the interior-point method,
		// on rows that are kept in blocks.
		{routeInteriorPoint, func(p *structure) bool { _, ok := p.jointConstraint(); return ok }, jointInteriorPoint},

		// Matrix completion. Few entries are observed, which lets a primal-dual method take
		// far longer steps than splitting can.
		{routePrimalDual, func(p *structure) bool { return p.completion }, primalDualFirst},

		// Any function with a prox, on a set with a projection (a norm, a sum of them).
		{routeSplitting, func(p *structure) bool { return p.prox && p.projects }, splitting},

		// A set with only a linear minimiser. Corrective Frank-Wolfe steps stand in for the
		// projection, and cutting planes for the prox if that is missing too.
		{routeFrankWolfe, func(p *structure) bool { return !p.projects }, splitting},

		// A black box, known by its subgradients alone, on a box, an l1 or l2 ball or a simplex.
		// Projections cost nothing there, and the bundle method needs the fewest calls. Where
		// hundreds of the faces of a simplex or an l1 ball bind, it hands over to the next row.
		{routeBundle, func(p *structure) bool { return p.explicit }, bundleFirst},

		// A black box on a set whose projection is costly (a nuclear ball, a polytope), or may be
		// (the caller's own). Splitting needs the fewest, with cutting planes for the prox.
		{routeCuttingPlanes, func(*structure) bool { return true }, splitting},
	}
}

// The names that a result gives for its route. A solver that hands over to another adds that one's.
const (
	routeExactPenalty     = "exact-penalty"
	routePenalty          = "penalty"
	routeCoordinateAscent = "coordinate-ascent"
	routeRobust           = "robust"
	routeInteriorPoint    = "interior-point"
	routePrimalDual       = "primal-dual"
	routeSimplex          = "simplex"
	routeSplitting        = "splitting"
	routeBundle           = "bundle"
	routeFrankWolfe       = "frank-wolfe"
	routeCuttingPlanes    = "cutting-planes"
)

// chooseRoute returns the first route that suits the problem, ready to run.
func chooseRoute(s *run.Solve) func(yield func(run.Step) bool) error {
	p, table := structureOf(s), routes()
	chosen := table[slices.IndexFunc(table, func(r route) bool { return r.suits(p) })]
	s.Enter(chosen.name)
	return func(yield func(run.Step) bool) error { return chosen.solve(s, p, yield) }
}

// A structure is what a problem's oracles offer. A field is nil or false where they do not.
type structure struct {
	dim            int
	prox, projects bool
	// confined says that the objective has a domain, and lagrangian that it attaches solutions.
	confined, lagrangian bool
	unbounded            bool

	// samples is a piecewise-linear loss of samples, on a bounded set with a projection.
	samples sampleLoss
	// joint is the hinge loss over several classes.
	joint *joint.Fork
	// ascent is such a loss whose rows are all in this process.
	ascent ascentLoss
	// penalised is a loss plus a penalty, and penalty is that penalty once it has replaced the set.
	penalised *penalised.Objective
	penalty   *penalised.Penalty
	// worstCase is the hinge loss under the worst change of each sample within a box.
	worstCase *robust.Loss
	// hardMargins is a hinge loss, some of whose rows the set holds at a margin of 1.
	hardMargins capability.Penalisable
	// charged is a loss plus the cost of trading, and mandate the limits on a portfolio.
	charged *mandate.Objective
	mandate *mandate.Set

	// completion says that the loss is of a matrix's observed entries, on a nuclear ball.
	completion bool

	// explicit says that constraints describes the set exactly.
	explicit    bool
	constraints capability.Constraints
	nuclear     capability.NuclearBall
}

func structureOf(s *run.Solve) *structure {
	p := &structure{dim: s.Dim, prox: s.CanProx(), projects: s.CanProject(), confined: s.Domain != nil, lagrangian: s.Primal() != nil, unbounded: s.IsUnbounded()}
	p.completion = isCompletion(s)
	switch f := s.Objective.(type) {
	case interface{ Structure() *piecewise.Form }:
		p.samples = inMemory{f.Structure()}
		p.ascent, _ = f.(ascentLoss)
	case sampleLoss:
		p.samples = f
	case *joint.Fork:
		p.joint = f
	case *robust.Loss:
		p.worstCase = f
	case *penalised.Objective:
		p.penalised = f
	case *mandate.Objective:
		p.charged = f
	}
	switch set := s.Set.(type) {
	case *penaltyTerm:
		p.penalty = set.Penalty
	case capability.NuclearBall:
		p.nuclear = set
	case capability.Explicit:
		p.constraints, p.explicit = set.Constraints(), true
	case *mandate.Set:
		p.mandate = set
	case *polytope.Fork:
		if f, ok := s.Objective.(capability.Penalisable); ok && f.Penalised(1) != nil {
			p.hardMargins = f
		} else if p.samples != nil {
			p.constraints, p.explicit = set.AllConstraints()
		}
	}
	if !p.projects || p.unbounded || !p.explicit && math.IsInf(s.Diameter(), 1) {
		p.samples, p.ascent = nil, nil
	}
	return p
}

// euclidean reports whether the set is an l2 ball and no more, or the penalty is on the l2 norm.
func (p *structure) euclidean() bool {
	if p.penalty != nil {
		return p.penalty.Norm == penalised.SquaredL2{}
	}
	c := &p.constraints
	return p.explicit && !math.IsInf(c.L2, 1) && !p.polyhedral() && c.Linear == nil && c.Lower == nil && c.Upper == nil
}

// polyhedral reports whether the set is an l1 ball, a simplex, or a box with linear constraints,
// or the penalty is on the l1 norm.
func (p *structure) polyhedral() bool {
	if p.penalty != nil {
		return p.penalty.Norm == penalised.L1{}
	}
	c := &p.constraints
	return p.explicit && (!math.IsInf(c.L1, 1) || c.HasSum || c.Linear != nil && c.Lower != nil)
}
