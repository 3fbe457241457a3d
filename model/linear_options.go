package model

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/oracles/joint"
	"github.com/mopes-opt/mopes/internal/oracles/penalised"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/set"
)

// A Loss is the price of the score t for the target y.
type Loss string

// The losses. Hinge classifies, and the others predict a number.
const (
	Hinge    Loss = "hinge"    // max(0, 1 − yt), with y = ±1
	Absolute Loss = "absolute" // |y − t|
	Quantile Loss = "quantile" // max(τ(y − t), (τ − 1)(y − t))
	Epsilon  Loss = "epsilon"  // max(0, |y − t| − ε)
)

// A Norm measures the coefficients.
type Norm string

// The norms.
const (
	L1      Norm = "l1"      // keeps few features
	L2      Norm = "l2"      // keeps every feature, small
	Nuclear Norm = "nuclear" // keeps the rank low, where each sample is a matrix
)

// A Scale says in which units the norm measures a fit's coefficients, or a completion's columns.
type Scale string

// The scales.
const (
	// Standard takes each coefficient times its column's population standard deviation.
	Standard Scale = "standard"
	// Unscaled takes the coefficients as they are.
	Unscaled Scale = "none"
)

// Options say what to fit. The zero value, or nil, lets the data decide.
type Options struct {
	// Loss is by default Hinge for classes or two values, and otherwise Absolute.
	Loss Loss
	// Tau is the τ of Quantile, between 0 and 1. Zero means 0.5.
	Tau float64
	// Epsilon is the ε of the loss Epsilon.
	Epsilon float64
	// Norm is by default Nuclear where samples are matrices, and otherwise L1. The search
	// for a radius may give a classifier L2 instead, under Standard scaling.
	Norm Norm
	// Radius bounds the norm, as in Radius: new(0.1). If it is nil and there is
	// no penalty, cross-validation chooses it.
	Radius *float64
	// Penalty, if above 0, is the λ of a fit with no bound on the norm. That minimises the
	// mean loss plus λ‖x‖, or plus λ‖x‖²/2 under L2.
	Penalty float64
	// NoIntercept fixes the intercept at zero.
	NoIntercept bool
	// Scale is by default Standard for tables, and otherwise Unscaled.
	Scale Scale
	// Height and Width read each sample as a matrix, row by row.
	Height, Width int
	// Weights has a weight for each row. At a given Radius or Penalty, a weight of 2 is a
	// repeated row. Folds hold a row out whole, so the radius that they choose may differ.
	Weights []float64
	// Classes keeps only the rows of these classes.
	Classes []string
	// ClassWeight and Multiclass are by default chosen with the radius. Beside a Radius or
	// a Penalty they are by default Unweighted and OneVsRest.
	ClassWeight ClassWeight
	Multiclass  Multiclass
	// Probabilities calibrates a classifier on held-out rows though it has a Radius or a
	// Penalty, at the cost of a solve for each fold. A radius that is chosen always does.
	Probabilities bool
	// Gold lists rows, counted from 0, that must have a margin yt of 1 or more. They
	// count in the loss too. If they cannot, the error is an [*InfeasibleError].
	Gold []int
	// Robust fits the worst case when each feature, as Scale measures it, may move
	// by this much: the hinge of 1 − yt + Robust·‖x‖₁.
	Robust float64

	// Target, WeightColumn and Drop pick columns of a table, by name or by number
	// from 1. The target is by default the last column.
	Target, WeightColumn string
	Drop                 []string
	// GoldColumn picks a column that holds 1 in the gold rows, and 0 in the others.
	GoldColumn string

	// Solver has the tolerance and budgets. MaxSteps holds for each solve, and
	// MaxTime for the whole fit. Seed also deals the folds. Progress follows the
	// final solve of each score, and Warm is not used.
	Solver mopes.Settings
	// Stage, if set, is told what the fit is working on, from one goroutine at a time.
	Stage func(Stage)
}

// A Stage is a part of a fit: the trial of one radius, or the final solves.
type Stage struct {
	Radius float64
	// Trial is true during cross-validation.
	Trial bool
	// Done of the stage's Total solves have ended.
	Done, Total int
}

// A lossKind is what a fit needs to know of a loss.
type lossKind struct {
	objective func(a mat.Matrix, y []float64, m *Linear, o *loss.Options) (loss.Linear, error)
	value     func(y, t float64, m *Linear) float64
}

var losses = map[Loss]lossKind{
	Hinge: {
		func(a mat.Matrix, y []float64, _ *Linear, o *loss.Options) (loss.Linear, error) {
			return loss.Hinge(a, y, o)
		},
		func(y, t float64, _ *Linear) float64 { return max(0, 1-y*t) },
	},
	Absolute: {
		func(a mat.Matrix, y []float64, _ *Linear, o *loss.Options) (loss.Linear, error) {
			return loss.Absolute(a, y, o)
		},
		func(y, t float64, _ *Linear) float64 { return math.Abs(y - t) },
	},
	Quantile: {
		func(a mat.Matrix, y []float64, m *Linear, o *loss.Options) (loss.Linear, error) {
			return loss.Quantile(a, y, m.Tau, o)
		},
		func(y, t float64, m *Linear) float64 { return max(m.Tau*(y-t), (m.Tau-1)*(y-t)) },
	},
	Epsilon: {
		func(a mat.Matrix, y []float64, m *Linear, o *loss.Options) (loss.Linear, error) {
			return loss.EpsilonInsensitive(a, y, m.Epsilon, o)
		},
		func(y, t float64, m *Linear) float64 { return max(0, math.Abs(y-t)-m.Epsilon) },
	},
}

// A normKind is what a fit needs to know of a norm.
type normKind struct {
	// ball and penalty are for a point that holds the coefficients of one score, or of several.
	ball    func(m *Linear, dim int, radius float64) set.Convex
	penalty func(m *Linear) penalised.Norm
	// power is the p of a p-norm.
	power float64
}

var norms = map[Norm]normKind{
	L1: {
		func(_ *Linear, dim int, radius float64) set.Convex { return set.L1Ball(dim, radius) },
		func(*Linear) penalised.Norm { return penalised.L1{} }, 1,
	},
	L2: {
		func(_ *Linear, dim int, radius float64) set.Convex { return set.L2Ball(dim, radius) },
		func(*Linear) penalised.Norm { return penalised.SquaredL2{} }, 2,
	},
	Nuclear: {
		func(m *Linear, dim int, radius float64) set.Convex {
			if dim > m.Features {
				return joint.NuclearBall{Count: dim / m.Features, Rows: m.Height, Cols: m.Width, Radius: radius}
			}
			return set.NuclearBall(m.Height, m.Width, radius)
		},
		func(m *Linear) penalised.Norm { return penalised.Nuclear{Rows: m.Height, Cols: m.Width} }, 1,
	},
}

// choosesRadius reports whether the options leave the radius to cross-validation.
func (o *Options) choosesRadius() bool { return o.Radius == nil && o.Penalty == 0 }

// Check reports options that are wrong whatever the data. [Fit] calls it; call it
// yourself to find out before a long read.
func (o *Options) Check() error {
	if o == nil {
		return nil
	}
	_, knownLoss := losses[o.Loss]
	_, knownNorm := norms[o.Norm]
	switch {
	case o.Loss != "" && !knownLoss:
		return fmt.Errorf("there is no loss %q; choose %s", o.Loss, choices(losses))
	case o.Norm != "" && !knownNorm:
		return fmt.Errorf("there is no norm %q; choose %s", o.Norm, choices(norms))
	case o.Scale != "" && o.Scale != Standard && o.Scale != Unscaled:
		return fmt.Errorf("there is no scale %q; choose %s or %s", o.Scale, Standard, Unscaled)
	case o.Radius != nil && !isSize(*o.Radius):
		return fmt.Errorf("the radius is %v; it must be a finite number, 0 or more", *o.Radius)
	case !isSize(o.Penalty):
		return fmt.Errorf("the penalty is %v; it must be a finite number above 0", o.Penalty)
	case o.Penalty > 0 && o.Radius != nil:
		return errors.New("give either --radius or --penalty, not both")
	case !(o.Tau >= 0 && o.Tau < 1):
		return fmt.Errorf("tau is %v; it must lie between 0 and 1, such as 0.9 for the 90th percentile", o.Tau)
	case o.Tau != 0 && o.Loss != Quantile:
		return errors.New("tau belongs to the quantile loss; add --loss quantile")
	case !isSize(o.Epsilon):
		return fmt.Errorf("epsilon is %v; it must be a finite number, 0 or more", o.Epsilon)
	case o.Epsilon != 0 && o.Loss != Epsilon:
		return errors.New("epsilon belongs to the epsilon loss; add --loss epsilon")
	case o.Height < 0 || o.Width < 0 || (o.Height == 0) != (o.Width == 0):
		return fmt.Errorf("a sample cannot be a %d×%d matrix", o.Height, o.Width)
	case len(o.Classes) == 1:
		return errors.New("one class is too few; give at least two, as in --classes A,B")
	case len(o.Classes) > 0 && o.Loss != "" && o.Loss != Hinge:
		return fmt.Errorf("classes belong to the hinge loss, not to the %s loss", o.Loss)
	case o.Weights != nil && o.WeightColumn != "":
		return errors.New("give either weights or a weight column, not both")
	}
	return cmp.Or(o.checkMargins(), o.checkClasses())
}

// isSize reports whether v is finite and not negative.
func isSize(v float64) bool { return v >= 0 && !math.IsInf(v, 1) }

func choices[K ~string, V any](table map[K]V) string {
	var names []string
	for _, name := range slices.Sorted(maps.Keys(table)) {
		names = append(names, string(name))
	}
	return strings.Join(names[:len(names)-1], ", ") + " or " + names[len(names)-1]
}
