package model

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/fit/calibrate"
	"github.com/mopes-opt/mopes/internal/fit/features"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/spectral"
)

// rankTolerance is the share of the largest singular value at or below which
// another counts as zero.
const rankTolerance = 1e-6

// A Linear is a fitted classifier or regressor. Its methods do not change it, and
// may be called concurrently.
type Linear struct {
	// The problem that was solved, with every default filled in; see [Options].
	Loss          Loss
	Tau, Epsilon  float64
	Norm          Norm
	Radius        float64
	NoIntercept   bool
	Scale         Scale
	Height, Width int
	Robust        float64
	// With a Penalty, Radius is the norm that the coefficients came to: the largest, of several problems.
	Penalty float64
	// ClassWeight is empty for a regressor, and Multiclass unless there are more than two classes.
	ClassWeight ClassWeight
	Multiclass  Multiclass

	// Gold counts the rows that were held at a margin of 1.
	Gold int
	// Samples counts the rows fitted, and Features the coefficients of a score.
	Samples, Features int
	// Input is the format of the data, or is empty for a bare matrix.
	Input dataset.Format
	// Target names the column that was predicted, if the data was a table.
	Target string
	// Classes is in sorted order, and is nil for a regressor.
	Classes []Class

	// Scores has one entry for a regressor, and one for two classes, which is
	// positive for the second. More classes have one each.
	Scores []Score
	// Result sums up the scores' solves, without a point: the mean objective and
	// bound, the total cost, and the worst status and gap.
	Result mopes.Result
	// Selection says how the radius was chosen, or is nil if it was given.
	Selection *Selection
	// Assessment says how well a classifier does, and is nil for a regressor.
	Assessment *Assessment
	// Warning is empty unless the model is no better than a constant. It then gives the likely
	// cause and what to try, and is also the first of the Notes.
	Warning string
	// Notes tell what was left out, filled in or doubtful.
	Notes []string

	schema    *features.Schema // nil unless the data was a table
	indexBase int              // of a LIBSVM file
	cropped   bool             // whether pictures were cropped
	spread    []float64        // each column's standard deviation; nil if Unscaled

	calibration  *calibrate.Map // nil unless the model has probabilities
	coefficients []float64      // one array that the scores' were cut from, or nil
}

// A Class is one value of a classifier's target.
type Class struct {
	Name    string `json:"name"`
	Samples int    `json:"samples"`
}

// A Score is the function <a, Coefficients> + Intercept of a sample a, in the
// data's own units.
type Score struct {
	// Class is the class for which the score is high, or is empty for a regressor.
	Class        string
	Coefficients []float64
	Intercept    float64
	// Singular has the singular values of the matrix in a nuclear ball, largest
	// first, down to a millionth of the largest.
	Singular []float64
	// Result is how the solve ended, without its point. Under the joint loss every score repeats the one result.
	Result mopes.Result

	left, right []float64 // a row for each singular value
}

// factor stores in s the singular triplets of x, a point of a nuclear ball.
func (m *Linear) factor(s *Score, x []float64) error {
	if m.Norm != Nuclear || floats.Norm(x, math.Inf(1)) == 0 {
		return nil
	}
	u, values, v, err := spectral.SVD(kernel.View(m.Height, m.Width, x), rankTolerance)
	s.Singular = values
	for k := range values {
		s.left, s.right = append(s.left, u.Row(k)...), append(s.right, v.Row(k)...)
	}
	return err
}

// Rank returns the highest rank of any score under the nuclear norm, or 0.
func (m *Linear) Rank() int {
	rank := 0
	for _, s := range m.Scores {
		rank = max(rank, len(s.Singular))
	}
	return rank
}

// Nonzeros returns the number of features that some score uses.
func (m *Linear) Nonzeros() int {
	used, count := make([]uint64, max(0, m.Features)/64+1), 0
	for _, s := range m.Scores {
		for j, c := range s.Coefficients {
			if c != 0 && j < m.Features && used[j/64]>>(j%64)&1 == 0 {
				used[j/64] |= 1 << (j % 64)
				count++
			}
		}
	}
	return count
}

// HasProbabilities reports whether the model's predictions come with probabilities.
func (m *Linear) HasProbabilities() bool { return m.calibration != nil }

// FeatureNames returns the name of each feature: a table's column, or
// column=level; the place in a matrix, such as r2c5; or else its number as the
// data counts it.
func (m *Linear) FeatureNames() []string {
	if m.schema != nil {
		return m.schema.Names()
	}
	names := make([]string, max(0, m.Features))
	for j := range names {
		names[j] = m.numberedName(j)
	}
	return names
}

// namer is FeatureNames for a few of what may be millions.
func (m *Linear) namer() func(j int) string {
	if m.schema == nil {
		return m.numberedName
	}
	names := m.schema.Names()
	return func(j int) string { return names[j] }
}

func (m *Linear) numberedName(j int) string {
	switch {
	case m.Width > 0:
		return "r" + strconv.Itoa(j/m.Width+1) + "c" + strconv.Itoa(j%m.Width+1)
	case m.Input == dataset.LIBSVM:
		return "feature " + strconv.Itoa(j+m.indexBase)
	}
	return "feature " + strconv.Itoa(j+1)
}

// A Term is one feature's part in a score.
type Term struct {
	Feature string `json:"feature"`
	// Coefficient is the change in the score for one unit of the feature. Scaled
	// is the same as the norm sees it: under [Standard], for one standard deviation.
	Coefficient float64 `json:"coefficient"`
	Scaled      float64 `json:"scaled"`
}

// Terms returns the features that Scores[score] uses, by falling size of Scaled.
// It returns nil if there is no such score.
func (m *Linear) Terms(score int) []Term {
	if m.check() != nil || score < 0 || score >= len(m.Scores) {
		return nil
	}
	name := m.namer()
	var terms []Term
	for j, c := range m.Scores[score].Coefficients {
		if c == 0 {
			continue
		}
		t := Term{name(j), c, c}
		if m.spread != nil {
			t.Scaled *= m.spread[j]
		}
		terms = append(terms, t)
	}
	slices.SortStableFunc(terms, func(a, b Term) int { return cmp.Compare(math.Abs(b.Scaled), math.Abs(a.Scaled)) })
	return terms
}

// scoreCount returns the number of scores that the classes call for.
func (m *Linear) scoreCount() int {
	if len(m.Classes) > 2 {
		return len(m.Classes)
	}
	return 1
}

// positive returns the index of the class for which score k is high.
func (m *Linear) positive(k int) int {
	if len(m.Classes) == 2 {
		return 1
	}
	return k
}

// check reports parts that disagree, as they can in a file or after a program
// has changed them.
func (m *Linear) check() error {
	if m == nil || len(m.Scores) == 0 {
		return errors.New("the model has not been fitted")
	}
	if err := m.checkHeader(); err != nil {
		return err
	}
	for _, s := range m.Scores {
		rank := len(s.Singular)
		if len(s.Coefficients) != m.Features || len(s.left) != rank*m.Height || len(s.right) != rank*m.Width {
			return fmt.Errorf("the model's coefficients do not fit its %d features", m.Features)
		}
	}
	if c := m.calibration; c != nil && len(c.Intercepts) != len(m.Classes) {
		return fmt.Errorf("the model has probabilities for %d classes, not %d", len(c.Intercepts), len(m.Classes))
	}
	if m.spread != nil && len(m.spread) != m.Features {
		return fmt.Errorf("the model has %d scales for %d features", len(m.spread), m.Features)
	}
	return nil
}

// checkHeader is the part of check that needs no array.
func (m *Linear) checkHeader() error {
	_, knownLoss := losses[m.Loss]
	_, knownNorm := norms[m.Norm]
	switch {
	case !knownLoss || !knownNorm:
		return fmt.Errorf("the model has the unknown loss or norm %q, %q", m.Loss, m.Norm)
	case (m.Loss == Hinge) != (len(m.Classes) >= 2) || len(m.Classes) == 1 || len(m.Scores) != m.scoreCount():
		return fmt.Errorf("the model has %d scores and %d classes for the %s loss", len(m.Scores), len(m.Classes), m.Loss)
	case m.Features < 1 || (m.schema != nil && (m.schema.Width() != m.Features || m.schema.Index(features.Target) < 0)):
		return fmt.Errorf("the model's columns do not make %d features", m.Features)
	case (m.Height != 0 || m.Width != 0 || m.Norm == Nuclear) && !isShape(m.Height, m.Width, m.Features):
		return fmt.Errorf("the model's %d features do not make a %d×%d matrix", m.Features, m.Height, m.Width)
	case m.indexBase != 0 && m.indexBase != 1:
		return fmt.Errorf("the model counts features from %d", m.indexBase)
	case m.Multiclass != "" && m.Multiclass != OneVsRest && !m.Multiclass.isJoint():
		return fmt.Errorf("the model has the unknown multiclass scheme %q", m.Multiclass)
	}
	return cmp.Or(m.Selection.check(), m.Assessment.check(len(m.Classes)))
}

// isShape reports whether height×width is size, without overflow.
func isShape(height, width, size int) bool {
	return height > 0 && size%height == 0 && size/height == width
}
