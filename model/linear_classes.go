package model

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/fit/checkpoint"
	"github.com/mopes-opt/mopes/method"
)

// A ClassWeight says how much the rows of each class count in the loss.
type ClassWeight string

// The class weights.
const (
	// Unweighted leaves the rows' weights as they are.
	Unweighted ClassWeight = "none"
	// Balanced multiplies the rows' weights so that every class has the same total.
	Balanced ClassWeight = "balanced"
)

// A Multiclass says how more than two classes are fitted. Either way each has one score t,
// and the class with the highest is predicted.
type Multiclass string

// The ways to fit more than two classes.
const (
	// OneVsRest fits each class against the rest, as a problem of its own.
	OneVsRest Multiclass = "rest"
	// Joint is one problem, with Weston and Watkins's loss: the sum of max(0, 1 + tₖ − t_y)
	// over the classes k other than y. The norm is that of all the coefficients together.
	Joint Multiclass = "joint"
	// CrammerSinger is Joint with the largest of those terms in place of their sum. A row
	// that many classes resemble then weighs no more than another. It is slower to solve.
	CrammerSinger Multiclass = "crammer-singer"
)

// isJoint reports whether all the classes make one problem.
func (c Multiclass) isJoint() bool { return c == Joint || c == CrammerSinger }

// auto is the command line's word for the zero value of a choice.
const auto = "auto"

func isOpen[T ~string](choice T) bool { return choice == "" || choice == auto }

// checkClasses is the part of [Options.Check] for what only a classifier has.
func (o *Options) checkClasses() error {
	switch flag := o.classFlag(); {
	case !isOpen(o.ClassWeight) && o.ClassWeight != Unweighted && o.ClassWeight != Balanced:
		return fmt.Errorf("there is no class weight %q; choose auto, %s or %s", o.ClassWeight, Unweighted, Balanced)
	case !isOpen(o.Multiclass) && o.Multiclass != OneVsRest && !o.Multiclass.isJoint():
		return fmt.Errorf("there is no multiclass scheme %q; choose auto, %s, %s or %s", o.Multiclass, OneVsRest, Joint, CrammerSinger)
	case flag != "" && o.Loss != "" && o.Loss != Hinge:
		return fmt.Errorf("%s belongs to the hinge loss, not to the %s loss", flag, o.Loss)
	case o.Multiclass.isJoint() && o.needsHinge():
		return fmt.Errorf("--multiclass %s cannot be used with --gold or --robust; use --multiclass rest", o.Multiclass)
	case o.Multiclass.isJoint() && o.samplesRows():
		return fmt.Errorf("--multiclass %s uses every row; leave out --batch, or use --multiclass rest", o.Multiclass)
	}
	return nil
}

// classFlag returns a flag of o that makes sense only for classes, if there is one.
func (o *Options) classFlag() string {
	switch {
	case o.ClassWeight == Balanced:
		return "--class-weight balanced"
	case o.Multiclass.isJoint():
		return "--multiclass " + string(o.Multiclass)
	case o.Probabilities:
		return "--probabilities"
	}
	return ""
}

// usesAnyRoute reports whether the options leave the solver to the default method, which is fast on every variant.
func (o *Options) usesAnyRoute() bool {
	_, fast := o.Solver.Method.(method.Multiplier)
	return (fast || o.Solver.Method == nil) && !o.needsHinge()
}

func (o *Options) samplesRows() bool {
	switch m := o.Solver.Method.(type) {
	case method.MOPES:
		return m.Batch > 0
	case method.MOLES:
		return m.Batch > 0
	}
	return false
}

// A variant is one way to pose a classifier's problem. The zero value suits a regressor too.
type variant struct {
	Multiclass Multiclass // empty unless it is joint
	Balanced   bool
	// Shifted says that the intercepts are moved after the solve, to undo the class weights' pull on the predictions.
	Shifted bool
	// L2 says that the l2 norm has taken the place of the default one.
	L2 bool
}

func (v variant) norm(m *Linear) Norm {
	if v.L2 {
		return L2
	}
	return m.Norm
}

func (v variant) isJoint() bool { return v.Multiclass.isJoint() }

// lane names a series of solves of problem k in a checkpoint.
func (v variant) lane(fold, deal, k int) checkpoint.Lane {
	kind := indicator(v.Balanced) + 2*indicator(v.isJoint()) + 2*indicator(v.Multiclass == CrammerSinger) + 6*indicator(v.L2)
	return checkpoint.Lane{Fold: fold, Deal: deal, Score: k + checkpoint.PlainScores*int(kind)}
}

// adopt records the variant in the model.
func (m *Linear) adopt(v variant) {
	if m.Classes == nil {
		return
	}
	if m.Norm, m.ClassWeight = v.norm(m), Unweighted; v.Balanced {
		m.ClassWeight = Balanced
	}
	if len(m.Classes) > 2 {
		m.Multiclass = cmp.Or(v.Multiclass, OneVsRest)
	}
}

// weighClasses sets each class's share of the weight of all ranks' rows.
func (s *sampleSet) weighClasses() {
	s.shares = make([]float64, len(s.m.Classes))
	for i, y := range s.y {
		if s.weights == nil {
			s.shares[int(y)]++
		} else {
			s.shares[int(y)] += s.weights[i]
		}
	}
	s.group.Sum(s.shares...)
	floats.Scale(1/floats.Sum(s.shares), s.shares)
}

// weigh returns the weights that rows of the classes y have under the variant.
func (s *sampleSet) weigh(v variant, y, weights []float64) []float64 {
	if !v.Balanced {
		return weights
	}
	balanced := slices.Repeat([]float64{1}, len(y))
	copy(balanced, weights)
	for i, class := range y {
		balanced[i] /= s.shares[int(class)] * float64(len(s.shares))
	}
	return balanced
}

const (
	// Of two classes, one with less than rareShare of the weight is rare. Without class
	// weights the hinge loss is then often least where every row gets the other class.
	rareShare = 0.2
	// The joint loss is tried first up to these numbers of classes, of pairs of a row and a
	// class, and of coefficients, and is tried at all up to rescueFactor times as many.
	jointClasses, jointPairs, jointCoefficients, rescueFactor = 40, 1_000_000, 10_000, 4
	// Above fewCoefficients the joint loss is tried first under the l2 norm, which is then
	// mostly the more accurate. Above manyCoefficients it is also several times faster.
	fewCoefficients, manyCoefficients = 70, 300
)

// firstVariant returns what the options ask for and, where they leave it to a search for
// the radius, what is most likely to win.
func (s *sampleSet) firstVariant(o *Options) variant {
	classes := len(s.m.Classes)
	v := variant{Balanced: o.ClassWeight == Balanced}
	if o.Multiclass.isJoint() && classes > 2 {
		v.Multiclass = o.Multiclass
	}
	if o.choosesRadius() && isOpen(o.ClassWeight) && classes == 2 {
		v.Balanced = floats.Min(s.shares) < rareShare
	}
	if o.choosesRadius() && isOpen(o.Multiclass) && classes > 2 && s.m.Norm != Nuclear && s.affordsJoint(o, 1) {
		v.Multiclass = Joint
	}
	v.L2 = v.isJoint() && s.mayUseL2(o) && classes*s.width > fewCoefficients
	return v
}

// mayUseL2 reports whether the l2 norm may take the place of the default one: for a classifier
// of a table, unless that is wide, since a sparse model is then what is wanted.
func (s *sampleSet) mayUseL2(o *Options) bool {
	m := s.m
	return o.choosesRadius() && m.Classes != nil && o.Norm == "" && m.Norm == L1 && m.Scale == Standard && s.width >= 2 && s.width <= m.Samples && o.usesAnyRoute()
}

// affordsJoint reports whether the joint loss is allowed, and is within factor times its usual limits.
func (s *sampleSet) affordsJoint(o *Options, factor int) bool {
	classes := len(s.m.Classes)
	return o.usesAnyRoute() && (s.group == nil || s.entries <= maxGathered) &&
		classes <= factor*jointClasses && classes*s.m.Samples <= factor*jointPairs && classes*s.width <= factor*jointCoefficients
}
