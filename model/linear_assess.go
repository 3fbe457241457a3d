package model

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/fit/crossval"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// An Assessment says how well a classifier does on the data that it was given.
type Assessment struct {
	// Folds is the number of folds in which the rows were held out. If it is 0 the rows
	// are those fitted, which flatter the model.
	Folds int
	// Metrics count each row by its own weight, without class weights. On very many rows they are those of a sample.
	Metrics
	// ROC has, for two classes, the shares of the first (X) and of the second (Y) whose scores
	// are above each of a series of thresholds.
	ROC []CurvePoint
	// Reliability has, for a model with probabilities, the mean probability (X) and the share that
	// came true (Y), in bins of rising probability. It follows the second of two classes, and otherwise the likeliest.
	Reliability []CurvePoint
}

// A CurvePoint is a point of a curve.
type CurvePoint struct {
	X float64 `json:"x"`
	Y float64 `json:"y"`
}

// holdOut tries the model's own radius or penalty on folds, for scores to calibrate on.
func (f *fitter) holdOut(ctx context.Context, t *training) (*candidate, error) {
	ctx, cancel := f.clock.forFolds(ctx)
	defer cancel()
	v, err := f.validate(t.variant)
	if err != nil {
		return nil, err
	}
	found, err := v.try(ctx, f.m.Radius)
	if errors.Is(err, crossval.ErrStop) {
		f.m.note("the folds for --probabilities were cut short, so the model has no probabilities")
		return nil, nil
	}
	return &candidate{validation: v, whole: t, best: found}, err
}

// assess calibrates and measures a classifier: on the held-out rows of c if there are any,
// and otherwise on the rows fitted. It warns of any model that is no better than a constant.
func (f *fitter) assess(t *training, c *candidate) error {
	m, heldOut := f.m, c != nil && c.best != nil
	switch {
	case m.Classes == nil && heldOut:
		// Beside a wild target no gain shows in the loss, and that has a note already.
		f.warnIf(!c.path.Learnt() && !f.wild)
	case m.Classes == nil:
		null, _, err := t.origin(new(mopes.Calls))
		f.warnIf(!crossval.Learns(m.Result.Objective-m.penaltyTerm(), null))
		return err
	case heldOut:
		m.calibration = c.calibration(c.best)
		m.Assessment = m.newAssessment(c.best.scores, c.y, c.weights)
		m.Assessment.Folds = len(c.folds)
		f.warnIf(f.isConstant(&m.Assessment.Metrics))
	default:
		rows, err := f.allRows(t.variant)
		if err != nil {
			return err
		}
		scores := kernel.NewDense(len(m.Scores), len(rows.y))
		for k, s := range m.Scores {
			copy(scores.Row(k), rows.score(s))
		}
		m.Assessment = m.newAssessment(scores, rows.y, rows.weights)
		f.warnIf(f.isConstant(&m.Assessment.Metrics))
	}
	return nil
}

// penaltyTerm returns the penalty's part of the objective of a model with one problem.
func (m *Linear) penaltyTerm() float64 {
	if m.Norm == L2 {
		return m.Penalty * m.Radius * m.Radius / 2
	}
	return m.Penalty * m.Radius
}

func (m *Linear) newAssessment(scores kernel.Dense, y, weights []float64) *Assessment {
	// A larger table of confusions is too much to read, or to keep in the model's header.
	const maxConfused = 64
	p := m.probabilities(scores)
	metrics, curve := m.measureWithROC(scores, p, y, weights)
	a := &Assessment{Metrics: *metrics, ROC: curve}
	// The last digits would only tell in which order the rows were summed.
	const digits = 7
	a.Loss, a.LogLoss = rounded(a.Loss, digits, math.Round), rounded(a.LogLoss, digits, math.Round)
	if len(m.Classes) > maxConfused {
		a.Confusion = nil
	}
	if p != nil {
		a.Reliability = reliability(*p, y, weights)
	}
	return a
}

// isConstant reports whether a classifier does no better than one that ignores the features:
// it is right no more often, or ranks the rows no better than chance would.
func (f *fitter) isConstant(r *Metrics) bool {
	classes, fewest := float64(len(f.m.Classes)), math.Inf(1)
	for _, c := range f.m.Classes {
		fewest = min(fewest, float64(c.Samples))
	}
	// The AUC of random scores has about this standard deviation.
	chance := math.Sqrt((1/fewest + 1/(float64(f.m.Samples)-fewest)) / 12)
	const slight = 0.01
	return !(r.BalancedAccuracy > (1+slight)/classes) || classes == 2 && r.AUC < 0.5+min(0.1, max(slight, 1.5*chance)) ||
		classes > 2 && r.AUC < 0.5+min(0.05, max(slight, chance)) || f.losesToCommonest(r)
}

// losesToCommonest reports whether, of many classes without weights, always naming the commonest is clearly more accurate.
func (f *fitter) losesToCommonest(r *Metrics) bool {
	share := floats.Max(f.shares)
	margin := max(0.01, 2*math.Sqrt(share*(1-share)/float64(f.m.Samples)))
	return len(f.m.Classes) > 2 && f.m.ClassWeight == Unweighted && r.Accuracy < share-margin
}

// warnIf, if the model is no better than a constant, sets its Warning and makes that the first note.
func (f *fitter) warnIf(constant bool) {
	if constant {
		f.m.Warning = "the model is no better than a constant: " + f.likelyCause()
		f.m.Notes = slices.Insert(f.m.Notes, 0, f.m.Warning)
	}
}

// likelyCause says why a model has learnt nothing, and what to try.
func (f *fitter) likelyCause() string {
	const lopsided = 0.6
	m := f.m
	var size string
	switch {
	case m.Result.Status != mopes.Optimal && m.Result.Status != mopes.Uncertified:
		return "the solve was cut short; give it more time or steps"
	case m.Multiclass == OneVsRest && f.losesToCommonest(&m.Assessment.Metrics):
		return fmt.Sprintf("it is right less often than always answering %q; one against the rest overlooks classes that lie between others, so try --multiclass joint",
			m.Classes[floats.MaxIdx(f.shares)].Name)
	case m.Penalty > 0:
		size = "the penalty may be too large; try a smaller --penalty, or leave it out"
	case m.Selection == nil:
		size = "the radius may be too small; try a larger --radius, or --radius auto"
	}
	if m.ClassWeight == Unweighted && floats.Max(f.shares) > lopsided && (size != "" || !isOpen(f.options.ClassWeight)) {
		common := floats.MaxIdx(f.shares)
		cause := fmt.Sprintf("%.0f%% of the rows are %q, and beside a rare class the hinge loss is least when all are given that class; try --class-weight balanced",
			100*f.shares[common], m.Classes[common].Name)
		if size != "" {
			cause += ". Or " + size
		}
		return cause
	}
	if size != "" {
		return size
	}
	cause := "on held-out rows no radius did clearly better, so the features may say little about the target, or nothing that is linear; "
	switch {
	case m.Multiclass == OneVsRest:
		return cause + "try --multiclass joint, or add features"
	case m.schema != nil:
		return cause + "check --target and the columns left out, or add columns such as squares and products"
	}
	return cause + "check the labels, or add features"
}

func (a *Assessment) check(classes int) error {
	if a != nil && (len(a.Recall) != classes || a.Confusion != nil && len(a.Confusion) != classes ||
		slices.ContainsFunc(a.Confusion, func(row []int) bool { return len(row) != classes })) {
		return errors.New("the model's record of its accuracy does not fit its classes")
	}
	return nil
}
