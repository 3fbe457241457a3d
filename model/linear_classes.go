package model

import (
	"cmp"
	"fmt"
	"math"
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
}

func (v variant) isJoint() bool { return v.Multiclass.isJoint() }

// lane names a series of solves of problem k in a checkpoint.
func (v variant) lane(fold, deal, k int) checkpoint.Lane {
	kind := indicator(v.Balanced) + 2*indicator(v.isJoint()) + 2*indicator(v.Multiclass == CrammerSinger)
	return checkpoint.Lane{Fold: fold, Deal: deal, Score: k + checkpoint.PlainScores*int(kind)}
}

// adopt records the variant in the model.
func (m *Linear) adopt(v variant) {
	if m.Classes == nil {
		return
	}
	if m.ClassWeight = Unweighted; v.Balanced {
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
	return v
}

// affordsJoint reports whether the joint loss is allowed, and is within factor times its usual limits.
func (s *sampleSet) affordsJoint(o *Options, factor int) bool {
	classes := len(s.m.Classes)
	_, fast := o.Solver.Method.(method.Multiplier)
	return (fast || o.Solver.Method == nil) && !o.needsHinge() && (s.group == nil || s.entries <= maxGathered) &&
		classes <= factor*jointClasses && classes*s.m.Samples <= factor*jointPairs && classes*s.width <= factor*jointCoefficients
}

// beats returns the test that a challenger is more accurate than c, by a standard error.
func (c *candidate) beats() func(*Metrics) bool {
	merit := func(r *Metrics) float64 {
		if c.Balanced {
			return r.BalancedAccuracy
		}
		return r.Accuracy
	}
	own := merit(c.metrics(c.best))
	needed := own + math.Sqrt(own*(1-own)/float64(len(c.y)))
	return func(r *Metrics) bool { return merit(r) > needed }
}

// jointForRest challenges one against the rest if it hardly ever predicts some class, as
// happens to a class that lies between others.
func (f *fitter) jointForRest(c *candidate) *challenge {
	if c.isJoint() || len(f.m.Classes) <= 2 || !isOpen(f.options.Multiclass) || !f.affordsJoint(f.options, rescueFactor) {
		return nil
	}
	if own := c.metrics(c.best); !slices.ContainsFunc(own.Recall, func(recall float64) bool { return recall < own.Accuracy/3 }) {
		return nil
	}
	return &challenge{variant: variant{Joint, c.Balanced}, wins: c.beats()}
}

// worstForAll challenges the joint loss with Crammer and Singer's, if the scores hold more
// than their highest shows: the likeliest class, after calibration, is right clearly more
// often. Among many classes, rows that most of them resemble have then pulled the scores astray.
func (f *fitter) worstForAll(c *candidate) *challenge {
	const manyClasses, clearly = 5, 0.015
	if c.Multiclass != Joint || c.Balanced || len(f.m.Classes) < manyClasses || !isOpen(f.options.Multiclass) {
		return nil
	}
	p, likeliest := c.calibration(c.best).Apply(c.best.scores), make([]float64, len(c.y))
	for i := range likeliest {
		likeliest[i] = float64(floats.MaxIdx(p.Row(i)))
	}
	within, wins := accuracy(likeliest, c.y, c.weights), c.beats()
	if within < c.best.accuracy+clearly || !wins(&Metrics{Accuracy: within}) {
		return nil
	}
	return &challenge{variant: variant{Multiclass: CrammerSinger}, radius: c.radius, wins: wins}
}

// otherWeights returns the other class weights, if they may beat c. Weights cost accuracy, so
// they are kept only where the model would otherwise rank worse, or overlook a class.
func (f *fitter) otherWeights(c *candidate) *challenge {
	const (
		sameAUC, betterAUC = 0.003, 0.015
		// Without weights, half of a rare class is found only if the AUC is about as high as sharpAUC.
		goodRecall, poorRecall, sharpAUC = 0.5, 0.1, 0.9
		// Classes count as even if none has more than this many times its share.
		even = 1.1
	)
	if f.m.Classes == nil || !isOpen(f.options.ClassWeight) || floats.Max(f.shares)*float64(len(f.shares)) < even {
		return nil
	}
	own, rarest := c.metrics(c.best), floats.MinIdx(f.shares)
	other := &challenge{variant: variant{c.Multiclass, !c.Balanced}, radius: c.radius}
	switch {
	case c.Balanced && own.AUC > sharpAUC:
		other.wins = func(r *Metrics) bool { return r.AUC >= own.AUC-sameAUC && r.Recall[rarest] >= goodRecall }
	case c.Balanced:
		return nil
	case len(f.shares) == 2 && own.Recall[rarest] < poorRecall, len(f.shares) > 2 && own.BalancedAccuracy < even/float64(len(f.shares)):
		// Nearly every row gets the commonest class, so the radius of c says nothing.
		other.radius, other.wins = 0, func(r *Metrics) bool { return r.BalancedAccuracy > own.BalancedAccuracy }
	case len(f.shares) == 2 && own.Recall[rarest] < goodRecall:
		other.wins = func(r *Metrics) bool { return r.AUC > own.AUC+betterAUC }
	default:
		return nil
	}
	return other
}
