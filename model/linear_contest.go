package model

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/fit/crossval"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// A search for the radius also settles what the options leave open of a classifier's variant.
// To search every variant would cost many times as much, so it searches the likeliest, and
// challenges that only where its held-out rows show a symptom that another variant is known to cure.

// A challenge is another variant that may do better than a candidate.
type challenge struct {
	variant
	// radius is where to try it first, or is 0 if it needs a whole search.
	radius float64
	// wins judges it by its held-out rows. promises, if not nil, is a milder test for the first radius.
	wins, promises func(*validation, *finding) bool
}

// contest returns the challenger if it wins, and otherwise c. A challenger that fails
// at its first radius is dropped at once, so that a contest often costs one trial.
func (f *fitter) contest(ctx context.Context, c *candidate, other *challenge) (_ *candidate, err error) {
	if other == nil {
		return c, nil
	}
	v, t := c.validation, c.whole
	if other.L2 != c.L2 {
		v, t = v.withOtherNorm(), t.withOtherNorm()
	} else if v, err = f.validate(other.variant); err != nil {
		return nil, err
	}
	if other.radius > 0 && c.isJoint() {
		v.folds[0].warm[0] = &mopes.Result{X: c.folds[0].points[0].dense(c.whole.dim)}
	}
	if other.promises == nil {
		other.promises = other.wins
	}
	if other.radius > 0 {
		found, err := v.try(ctx, crossval.Radius(crossval.Rung(other.radius)))
		if errors.Is(err, crossval.ErrStop) {
			return c, nil
		}
		if err != nil || !other.promises(v, found) {
			return c, err
		}
	}
	if t.variant != other.variant {
		if t, err = f.train(other.variant); err != nil {
			return nil, err
		}
	}
	challenger, err := f.search(ctx, t, v, other)
	if err != nil || challenger.best == nil || !other.wins(v, challenger.best) {
		return c, err
	}
	return challenger, nil
}

// standardError returns that of a share of the rows held out.
func (v *validation) standardError(share float64) float64 {
	return math.Sqrt(share * (1 - share) / float64(len(v.y)))
}

// moreAccurate is the test that a challenger is right more often than c, by a standard error.
func (c *candidate) moreAccurate(v *validation, found *finding) bool {
	own, other := c.best.accuracy, found.accuracy
	if c.Balanced && !c.Shifted {
		own, other = c.metrics(c.best).BalancedAccuracy, v.metrics(found).BalancedAccuracy
	}
	return other > own+c.standardError(own)
}

// overlooks reports whether c hardly ever finds some class.
func (c *candidate) overlooks() bool {
	own := c.metrics(c.best)
	return slices.ContainsFunc(own.Recall, func(recall float64) bool { return recall < own.Accuracy/3 })
}

// jointForRest challenges one against the rest if it overlooks a class, as it does one that lies between others.
func (f *fitter) jointForRest(c *candidate) *challenge {
	if c.isJoint() || len(f.m.Classes) <= 2 || !isOpen(f.options.Multiclass) || !f.affordsJoint(f.options, rescueFactor) || !c.overlooks() {
		return nil
	}
	return &challenge{variant: variant{Multiclass: Joint, Balanced: c.Balanced}, wins: c.moreAccurate}
}

// otherWeights challenges the class weights of c, unless the classes are about even.
func (f *fitter) otherWeights(c *candidate) *challenge {
	const even = 1.1 // times its share, for the largest class
	switch classes := len(f.m.Classes); {
	case classes == 0 || !isOpen(f.options.ClassWeight) || floats.Max(f.shares)*float64(classes) < even:
		return nil
	case classes > 2:
		return f.weightsForMany(c)
	}
	return f.weightsForTwo(c)
}

// weightsForTwo keeps balanced weights, which cost accuracy, only where the model would
// otherwise rank worse or overlook the rarer class.
func (f *fitter) weightsForTwo(c *candidate) *challenge {
	const (
		sameAUC, betterAUC = 0.003, 0.01
		// Without weights, half of a rare class is found only if the AUC is about as high as sharpAUC.
		goodRecall, poorRecall, sharpAUC = 0.5, 0.1, 0.9
	)
	own, rarest := c.metrics(c.best), floats.MinIdx(f.shares)
	other := &challenge{variant: variant{Balanced: !c.Balanced}, radius: c.radius}
	var wins func(*Metrics) bool
	switch {
	case c.Balanced && own.AUC > sharpAUC:
		wins = func(r *Metrics) bool { return r.AUC >= own.AUC-sameAUC && r.Recall[rarest] >= goodRecall }
	case c.Balanced || own.Recall[rarest] >= goodRecall:
		return nil
	case own.Recall[rarest] < poorRecall:
		// Nearly every row gets the commoner class, so the radius of c says nothing.
		other.radius, wins = 0, func(r *Metrics) bool { return r.BalancedAccuracy > own.BalancedAccuracy }
	default:
		wins = func(r *Metrics) bool { return r.AUC > own.AUC+betterAUC }
	}
	other.wins = func(v *validation, found *finding) bool { return wins(v.metrics(found)) }
	return other
}

// weightsForMany tries balanced weights if c overlooks a class, whose score may then be a constant.
// Among many classes such weights cost much accuracy, so the intercepts are shifted back.
func (f *fitter) weightsForMany(c *candidate) *challenge {
	const better = 0.99
	if f.m.NoIntercept || f.m.Gold > 0 || !c.overlooks() {
		return nil
	}
	own := c.logLoss(c.best)
	other := &challenge{variant: variant{Multiclass: c.Multiclass, Balanced: true, Shifted: true, L2: c.L2}, radius: c.radius}
	other.wins = func(v *validation, found *finding) bool {
		return c.moreAccurate(v, found) || v.logLoss(found) < better*own && found.accuracy > c.best.accuracy-c.standardError(c.best.accuracy)/2
	}
	if !c.path.Learnt() {
		other.radius = 0
	}
	return other
}

// l2ForL1 challenges the default norm of a table with the l2 norm, which does better where many
// columns say a little each. It also breaks the ties of a hinge loss that rests on one yes-or-no
// column. The sparse model is kept unless it is clearly worse.
func (f *fitter) l2ForL1(c *candidate) *challenge {
	m := f.m
	if c.L2 || !f.mayUseL2(f.options) {
		return nil
	}
	// The norm matters little where each coefficient has many rows, and sooner among many classes.
	rowsEach := 200
	if len(m.Classes) > 2 {
		rowsEach = 20
	}
	if m.Samples > rowsEach*f.width*m.scoreCount() && !isTied(c.best.scores) {
		return nil
	}
	// A ball that holds the sparse model would hardly bind, so the search begins with a smaller one.
	const shrink = 0.6
	length := 0.0
	for _, x := range c.best.points {
		length += x.norm(2) / float64(len(c.best.points))
	}
	other := &challenge{variant: c.variant, radius: shrink * length}
	other.L2 = true
	// A loss is better if it is lower by a share of itself, or of its gain over a constant.
	const better, near = 0.02, 0.05
	own, constant := c.best.Criterion(), math.Log(float64(len(m.Classes)))
	needed := own - better*min(own, constant-own)
	// Where the classes are all but separated, the loss is that of a few dozen rows and tells
	// little. The l2 norm is then the safer choice, since its margin rests on every column.
	const sharp, fewRows, doubt = 0.25, 60, 1.3
	if own < sharp*constant && own*float64(len(c.y)) < fewRows {
		needed = doubt * own
	}
	other.promises = func(_ *validation, found *finding) bool { return found.Criterion() < own+min(near, (constant-own)/2) }
	other.wins = func(_ *validation, found *finding) bool { return found.Criterion() < needed }
	return other
}

// l1ForL2 challenges an l2 norm that was tried first for its speed, if a few columns hold most
// of the coefficients. The others may then be noise, which the l1 norm leaves out.
func (f *fitter) l1ForL2(c *candidate) *challenge {
	if !c.L2 || !f.firstVariant(f.options).L2 {
		return nil
	}
	squares := make([]float64, f.width)
	x := c.best.points[0]
	for k, j := range x.index {
		squares[int(j)%f.width] += float64(x.value[k] * x.value[k])
	}
	slices.Sort(squares)
	const few, most, near = 10, 0.5, 1.1
	if floats.Sum(squares[f.width-f.width/few:]) < most*floats.Sum(squares) {
		return nil
	}
	other := &challenge{variant: c.variant, radius: x.norm(1)}
	other.L2 = false
	other.promises = func(_ *validation, found *finding) bool { return found.Criterion() < near*c.best.Criterion() }
	other.wins = func(_ *validation, found *finding) bool { return found.Criterion() < c.best.Criterion() }
	return other
}

// isTied reports whether many rows lie at a kink of the hinge loss, with a whole number
// between their first two scores. They are then not ranked among themselves.
func isTied(scores kernel.Dense) bool {
	const near, many = 0.02, 0.2
	tied := 0.0
	for i, lead := range scores.Row(0) {
		if scores.Rows > 1 {
			lead -= scores.Row(1)[i]
		}
		tied += indicator(math.Abs(lead-math.Round(lead)) < near)
	}
	return tied > many*float64(scores.Cols)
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
	if own := c.best.accuracy; accuracy(likeliest, c.y, c.weights) < own+max(clearly, c.standardError(own)) {
		return nil
	}
	return &challenge{variant: variant{Multiclass: CrammerSinger, L2: c.L2}, radius: c.radius, wins: c.moreAccurate}
}
