package run

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/oracle"
)

// A Solve is one problem, as a method sees it. It is made of parts with one job each,
// and a method hands a solver only the parts that it uses.
type Solve struct {
	*Workspace // the dimension, the seed and the counts
	*Function  // the objective's oracles
	*Region    // the set's oracles
	*Origin    // where to begin
	*Progress  // written by Minimize: how far the proof has come
	*Memo      // written by the method: what outlives its loop
}

// New forks the oracles, and finds what they offer.
func New(env capability.Env, f oracle.Objective, set oracle.Set) *Solve {
	w := &Workspace{Env: env, Dim: set.Dim(), Rand: rand.New(rand.NewPCG(env.Seed, 0))}
	p := &Progress{Gap: math.Inf(1)}
	return &Solve{w, newFunction(w, f), newRegion(w, set, p), new(Origin), p, new(Memo)}
}

// A Workspace is what every part of a solve shares.
type Workspace struct {
	capability.Env
	Dim   int
	Rand  *rand.Rand
	Calls Calls

	scratch []float64
}

// Calls counts oracle calls.
type Calls struct {
	Projection, Linear, Subgradient, Prox, Value, Newton int
}

// Vector returns a new zero vector of the problem's dimension.
func (w *Workspace) Vector() []float64 { return make([]float64, w.Dim) }

// spare returns a vector that is valid until the next oracle call. It is allocated on
// first use, since many solves never need it.
func (w *Workspace) spare() []float64 {
	if w.scratch == nil {
		w.scratch = w.Vector()
	}
	return w.scratch
}

// Progress is how far the proof has come. Minimize updates it after each step, and
// solvers take the tolerances of their inner problems from it.
type Progress struct {
	// Gap is the best value less the best bound so far, or +Inf.
	Gap float64
	// Goal is the Gap that will end the solve.
	Goal float64
	// Best is the best value so far, and Proved the best bound.
	Best, Proved float64
}

// A Memo is what a method leaves for the result, a warm start or a checkpoint.
type Memo struct {
	// Route names the solvers that have run, in order.
	Route []string
	// Rho is the method's penalty, if it has one, kept for a warm start.
	Rho float64
	// Pace is nil unless there is a checkpoint. A method goes on from it, and keeps it current.
	Pace *Pace
}

// Enter adds a solver to the route, unless it is there already.
func (m *Memo) Enter(solver string) {
	if !slices.Contains(m.Route, solver) {
		m.Route = append(m.Route, solver)
	}
}

func finite(x float64) bool { return x-x == 0 }

func finiteVector(x []float64) bool { return finite(kernel.Dot(x, x)) || finite(kernel.Norm(x)) }
