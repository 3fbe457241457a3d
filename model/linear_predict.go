package model

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/fit/calibrate"
	"github.com/mopes-opt/mopes/internal/fit/features"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
)

// A Prediction has an entry for each row of the data.
type Prediction struct {
	// Values has a regressor's predictions. For a classifier it has each class as a
	// number or, unless every class is named by one, as its index in the model's Classes.
	Values []float64
	// Classes has the name of each class predicted, and is nil for a regressor.
	Classes []string
	// Scores has a column for each of the model's Scores.
	Scores *mat.Dense
	// Probabilities has a column for each of the model's Classes, and rows that sum to 1. It
	// is nil unless [Linear.HasProbabilities]. They are true to the classes' real shares, so
	// under class weights the class predicted need not be the likeliest.
	Probabilities *mat.Dense
	// Metrics is nil unless the data has targets. Every row counts once.
	Metrics *Metrics
	// Notes tell what was filled in, unseen or not measured.
	Notes []string
}

// Predict predicts the rows of a, which has a column for each feature.
func (m *Linear) Predict(a mat.Matrix) (*Prediction, error) {
	return m.PredictData(&dataset.Data{Matrix: a})
}

// PredictData predicts the rows of d, and measures the result if d has targets. A
// table's columns are matched by name. Read d with [Linear.ReadOptions].
func (m *Linear) PredictData(d *dataset.Data) (*Prediction, error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	d, n, err := checkData(d)
	if err != nil {
		return nil, err
	}
	p := &Prediction{}
	features, target := d.Matrix, d.Labels
	if features == nil {
		if features, target, err = m.encodeTable(d, n, p); err != nil {
			return nil, err
		}
	}
	a, err := stored(d, features)
	if err != nil {
		return nil, err
	}
	shift, err := m.align(d, a, p)
	if err != nil {
		return nil, err
	}
	scores := m.score(a, shift)
	probabilities := m.probabilities(scores)
	m.fill(p, scores, probabilities)
	if target != nil {
		y, err := m.knownTargets(d, target, p)
		if err != nil {
			// The targets are a bonus: the predictions stand without them.
			p.Notes = append(p.Notes, "the predictions are not measured: "+err.Error())
		}
		p.Metrics = m.measureKnown(scores, y)
	}
	return p, nil
}

// score returns a row for each score, with its value on each row of a. Column j of a is
// feature j+shift of the model, if there is one.
func (m *Linear) score(a *samples.Matrix, shift int) kernel.Dense {
	n, width := a.Dims()
	var columns []int32
	if a.Sparse() && width > n*a.RowCost() {
		if columns = usedColumns(a, math.MaxInt); columns != nil {
			slices.Sort(columns)
			a, width = keepColumns(a, columns), len(columns)
		}
	}
	scores, x := kernel.NewDense(len(m.Scores), n), make([]float64, width)
	for k, s := range m.Scores {
		for at := range x {
			j := at
			if columns != nil {
				j = int(columns[at])
			}
			if j += shift; j >= 0 && j < m.Features {
				x[at] = s.Coefficients[j]
			}
		}
		s.Coefficients = x
		s.apply(scores.Row(k), a)
	}
	return scores
}

// probabilities returns a row for each column of scores, or nil if the model has none.
func (m *Linear) probabilities(scores kernel.Dense) *kernel.Dense {
	if m.calibration == nil {
		return nil
	}
	p := m.calibration.Apply(scores)
	// Class weights move the boundary on purpose, and a constant's boundary means nothing.
	if m.ClassWeight != Balanced && m.Warning == "" {
		for i, k := range decide(scores) {
			calibrate.Favour(p.Row(i), int(k))
		}
	}
	return &p
}

// measureKnown measures the scores of the rows whose y is not NaN. It returns nil if there are none.
func (m *Linear) measureKnown(scores kernel.Dense, y []float64) *Metrics {
	rows := slices.DeleteFunc(everyRow(len(y)), func(i int32) bool { return math.IsNaN(y[i]) })
	if len(rows) == 0 {
		return nil
	}
	known := kernel.NewDense(scores.Rows, len(rows))
	for k := range scores.Rows {
		copy(known.Row(k), gather(scores.Row(k), rows))
	}
	return m.measure(known, m.probabilities(known), gather(y, rows), nil)
}

// ReadOptions returns the options with which [dataset.Read] treats new data as it
// treated the data fitted. Pictures need them.
func (m *Linear) ReadOptions() *dataset.Options {
	o := &dataset.Options{Height: m.Height, Width: m.Width, Cropped: m.cropped}
	m.schema.SetReading(o)
	return o
}

// apply stores the score of each row of a in dst.
func (s *Score) apply(dst []float64, a *samples.Matrix) {
	a.Mul(dst, s.Coefficients)
	floats.AddConst(s.Intercept, dst)
}

// encodeTable returns a table's features, and its target or nil.
func (m *Linear) encodeTable(d *dataset.Data, n int, p *Prediction) (mat.Matrix, *dataset.Column, error) {
	if m.schema == nil {
		return nil, nil, m.wrongFormat(d)
	}
	columns, matched, err := m.schema.Match(d)
	if err != nil {
		return nil, nil, err
	}
	a, filled, err := m.schema.Encode(nil, d, columns, everyRow(n))
	p.Notes = slices.Concat(matched, filled)
	return a, columns[m.schema.Index(features.Target)], err
}

func (m *Linear) wrongFormat(d *dataset.Data) error {
	fitted := string(m.Input) + " data"
	if m.Input == "" {
		fitted = "a matrix"
	}
	return fmt.Errorf("%s holds %s data, but the model was fitted on %s; give it data of that kind", d.Source, d.Format, fitted)
}

// align returns the feature of the model that the first column of a holds. Only a
// LIBSVM file, which states no width, may have fewer or more columns.
func (m *Linear) align(d *dataset.Data, a *samples.Matrix, p *Prediction) (shift int, err error) {
	n, width := a.Dims()
	switch {
	case m.schema != nil && (d.Format == dataset.LIBSVM || d.Format == dataset.Pictures):
		return 0, m.wrongFormat(d)
	case d.Format != dataset.LIBSVM && width != m.Features:
		return 0, fmt.Errorf("%s has %s in each row, but the model was fitted on %d", d.Source, features.Count(width, "feature"), m.Features)
	case d.Height > 0 && m.Height > 0 && d.Height != m.Height && m.Input == dataset.Pictures:
		return 0, fmt.Errorf("%s has samples of %d×%d, but the model was fitted on %d×%d", d.Source, d.Height, d.Width, m.Height, m.Width)
	case d.Format != dataset.LIBSVM:
		return 0, nil
	case m.Input == dataset.Pictures:
		return 0, m.wrongFormat(d)
	case m.Input == dataset.LIBSVM:
		// An index means the same in both files, whichever indices each happens to use.
		shift = min(1, max(0, d.IndexBase)) - m.indexBase
	}
	unseen := 0
	for i := range n {
		index, value := a.Row(i, nil)
		for k, v := range value {
			if index != nil {
				k = int(index[k])
			}
			if v != 0 && (k+shift < 0 || k+shift >= m.Features) {
				unseen++
			}
		}
	}
	if unseen > 0 {
		p.Notes = append(p.Notes, fmt.Sprintf("added nothing to the score for %s at an index unseen in the fit", features.Count(unseen, "value")))
	}
	if shift < 0 {
		p.Notes = append(p.Notes, "this file uses the index 0 and the one fitted did not; indices are taken as written, so if it numbers the same features from 0, add 1 to each")
	}
	return shift, nil
}

func (m *Linear) fill(p *Prediction, scores kernel.Dense, probabilities *kernel.Dense) {
	p.Scores = mat.DenseCopyOf(mat.NewDense(scores.Rows, scores.Cols, scores.Data).T())
	if m.Classes == nil {
		p.Values = scores.Row(0)
		return
	}
	if probabilities != nil {
		p.Probabilities = mat.NewDense(probabilities.Rows, probabilities.Cols, probabilities.Data)
	}
	numbers, numeric := make([]float64, len(m.Classes)), true
	for k, c := range m.Classes {
		var ok bool
		numbers[k], ok = features.ParseNumber(c.Name)
		numeric = numeric && ok
	}
	p.Values = decide(scores)
	p.Classes = make([]string, len(p.Values))
	for i, k := range p.Values {
		if p.Classes[i] = m.Classes[int(k)].Name; numeric {
			p.Values[i] = numbers[int(k)]
		}
	}
}

// knownTargets returns each row's number or class index, or NaN where it has none
// that the model knows.
func (m *Linear) knownTargets(d *dataset.Data, c *dataset.Column, p *Prediction) ([]float64, error) {
	if m.Classes == nil || c.Err != nil {
		return features.AsNumbers(d, c)
	}
	names := make([]string, len(m.Classes))
	for k, class := range m.Classes {
		names[k] = class.Name
	}
	levels, codes := features.AsText(c)
	class := m.schema.Recode(levels, names)
	y := make([]float64, len(codes))
	var strangers []int32
	for i, code := range codes {
		if y[i] = math.NaN(); code >= 0 && class[code] >= 0 {
			y[i] = float64(class[code])
		} else if code >= 0 {
			strangers = append(strangers, int32(i))
		}
	}
	if strangers != nil {
		unknown, _ := m.schema.Distinct(nil, levels, codes, strangers)
		p.Notes = append(p.Notes, fmt.Sprintf("predicted but did not measure %s of a class that the model does not have: %s",
			features.Count(len(strangers), "row"), features.List(unknown, 5)))
	}
	return y, nil
}
