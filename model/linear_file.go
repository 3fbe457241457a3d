package model

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/fit/calibrate"
	"github.com/mopes-opt/mopes/internal/fit/features"
	"github.com/mopes-opt/mopes/internal/store/modelfile"
)

const linearKind = "linear"

// linearHeader is the model.json of a [Linear]. docs/model-file.md describes it.
type linearHeader struct {
	modelfile.Stamp
	Problem struct {
		Loss        Loss    `json:"loss"`
		Tau         float64 `json:"tau,omitempty"`
		Epsilon     float64 `json:"epsilon,omitempty"`
		Norm        Norm    `json:"norm"`
		Radius      float64 `json:"radius"`
		NoIntercept bool    `json:"no_intercept"`
		Samples     int     `json:"samples"`
		Features    int     `json:"features"`
		Height      int     `json:"height,omitempty"`
		Width       int     `json:"width,omitempty"`
		Gold        int     `json:"gold,omitempty"`
		Robust      float64 `json:"robust,omitempty"`

		Penalty     float64     `json:"penalty,omitempty"`
		ClassWeight ClassWeight `json:"class_weight,omitempty"`
		Multiclass  Multiclass  `json:"multiclass,omitempty"`
	} `json:"problem"`
	Classes       []Class `json:"classes,omitempty"`
	Preprocessing struct {
		Input     dataset.Format   `json:"input"`
		Scale     Scale            `json:"scale"`
		IndexBase int              `json:"index_base"`
		Cropped   bool             `json:"cropped"`
		Table     *features.Schema `json:"table,omitempty"`
	} `json:"preprocessing"`
	Result        modelfile.Record  `json:"result"`
	Scores        []scoreHeader     `json:"scores"`
	Selection     *selectionHeader  `json:"selection,omitempty"`
	Assessment    *assessmentHeader `json:"assessment,omitempty"`
	Probabilities bool              `json:"probabilities,omitempty"`
	Warning       string            `json:"warning,omitempty"`
	Notes         []string          `json:"notes,omitempty"`
}

type scoreHeader struct {
	Class  string           `json:"class,omitempty"`
	Rank   int              `json:"rank,omitempty"`
	Result modelfile.Record `json:"result"`
}

type selectionHeader struct {
	Selection
	Calls modelfile.Calls `json:"calls"`
}

// assessmentHeader is an [Assessment], with null for NaN.
type assessmentHeader struct {
	Folds            int          `json:"folds"`
	Samples          int          `json:"samples"`
	Loss             *float64     `json:"loss"`
	Accuracy         float64      `json:"accuracy"`
	BalancedAccuracy float64      `json:"balanced_accuracy"`
	Recall           []*float64   `json:"recall"`
	AUC              *float64     `json:"auc"`
	LogLoss          float64      `json:"log_loss,omitempty"`
	Confusion        [][]int      `json:"confusion,omitempty"`
	ROC              []CurvePoint `json:"roc,omitempty"`
	Reliability      []CurvePoint `json:"reliability,omitempty"`
}

func (a *Assessment) header() *assessmentHeader {
	if a == nil {
		return nil
	}
	h := &assessmentHeader{
		Folds: a.Folds, Samples: a.Samples, Loss: modelfile.Finite(a.Loss), Accuracy: a.Accuracy, BalancedAccuracy: a.BalancedAccuracy,
		AUC: modelfile.Finite(a.AUC), LogLoss: a.LogLoss, Confusion: a.Confusion, ROC: a.ROC, Reliability: a.Reliability,
	}
	for _, recall := range a.Recall {
		h.Recall = append(h.Recall, modelfile.Finite(recall))
	}
	return h
}

func (h *assessmentHeader) assessment() *Assessment {
	if h == nil {
		return nil
	}
	orNaN := func(v *float64) float64 { return *cmp.Or(v, new(math.NaN())) }
	a := &Assessment{Folds: h.Folds, ROC: h.ROC, Reliability: h.Reliability, Metrics: Metrics{
		Samples: h.Samples, Loss: orNaN(h.Loss), Accuracy: h.Accuracy, BalancedAccuracy: h.BalancedAccuracy,
		AUC: orNaN(h.AUC), LogLoss: h.LogLoss, Confusion: h.Confusion,
	}}
	for _, recall := range h.Recall {
		a.Recall = append(a.Recall, orNaN(recall))
	}
	return a
}

// Save writes m to path as a zip of model.json and .npy arrays, which numpy.load
// opens. An existing file is replaced at one stroke, or not at all.
func (m *Linear) Save(path string) error {
	if err := m.check(); err != nil {
		return err
	}
	h := linearHeader{Stamp: modelfile.Stamp{Format: modelfile.Format1, Kind: linearKind}, Classes: m.Classes, Result: modelfile.RecordOf(&m.Result), Notes: m.Notes}
	p, pre := &h.Problem, &h.Preprocessing
	p.Loss, p.Tau, p.Epsilon, p.Norm, p.Radius, p.NoIntercept = m.Loss, m.Tau, m.Epsilon, m.Norm, m.Radius, m.NoIntercept
	p.Samples, p.Features, p.Height, p.Width = m.Samples, m.Features, m.Height, m.Width
	p.Gold, p.Robust, p.Penalty, p.ClassWeight, p.Multiclass = m.Gold, m.Robust, m.Penalty, m.ClassWeight, m.Multiclass
	h.Assessment, h.Probabilities, h.Warning = m.Assessment.header(), m.HasProbabilities(), m.Warning
	if m.Penalty > 0 || m.Multiclass.isJoint() {
		// A reader of format 1 would predict rightly, but would give the certificate as that of another problem.
		h.Format = modelfile.Format2
	}
	pre.Input, pre.Scale, pre.IndexBase, pre.Cropped, pre.Table = m.Input, m.Scale, m.indexBase, m.cropped, m.schema
	if m.schema.NeedsFormat2() {
		h.Format = modelfile.Format2
	}
	if m.Selection != nil {
		h.Selection = &selectionHeader{*m.Selection, modelfile.Calls(m.Selection.Calls)}
	}
	var intercepts, singular, left, right []float64
	for _, s := range m.Scores {
		h.Scores = append(h.Scores, scoreHeader{s.Class, len(s.Singular), modelfile.RecordOf(&s.Result)})
		intercepts = append(intercepts, s.Intercept)
		singular, left, right = append(singular, s.Singular...), append(left, s.left...), append(right, s.right...)
	}
	arrays := []modelfile.Array{
		{Name: "coefficients", Shape: []int{len(m.Scores), m.Features}, Data: m.allCoefficients()},
		{Name: "intercepts", Shape: []int{len(m.Scores)}, Data: intercepts},
	}
	if m.spread != nil {
		arrays = append(arrays, modelfile.Array{Name: "scale", Shape: []int{m.Features}, Data: m.spread})
	}
	if c := m.calibration; c != nil {
		arrays = append(arrays,
			modelfile.Array{Name: "calibration", Shape: []int{len(m.Classes), len(m.Scores)}, Data: c.Matrix},
			modelfile.Array{Name: "calibration_intercepts", Shape: []int{len(m.Classes)}, Data: c.Intercepts})
	}
	if rank := len(singular); rank > 0 {
		arrays = append(arrays,
			modelfile.Array{Name: "singular", Shape: []int{rank}, Data: singular},
			modelfile.Array{Name: "left", Shape: []int{rank, m.Height}, Data: left},
			modelfile.Array{Name: "right", Shape: []int{rank, m.Width}, Data: right})
	}
	return modelfile.Write(path, h, arrays...)
}

// allCoefficients returns the scores' coefficients in one array. It makes no copy if they
// still are the parts of one, since with hashed features they may fill most of the memory.
func (m *Linear) allCoefficients() []float64 {
	whole, parts := len(m.coefficients) == len(m.Scores)*m.Features, make([][]float64, len(m.Scores))
	for k, s := range m.Scores {
		parts[k], whole = s.Coefficients, whole && &s.Coefficients[0] == &m.coefficients[k*m.Features]
	}
	if whole {
		return m.coefficients
	}
	return slices.Concat(parts...)
}

// LoadLinear reads a model that [Linear.Save] or the command mopes fit wrote.
func LoadLinear(path string) (*Linear, error) {
	f, err := modelfile.Read(path)
	if err != nil {
		return nil, err
	}
	var h linearHeader
	if err := f.Decode(linearKind, &h); err != nil {
		return nil, err
	}
	m, err := h.model()
	if err != nil {
		return nil, f.Damaged(err)
	}
	if err := cmp.Or(m.loadCoefficients(f), m.loadFactors(f, h.Scores)); err != nil {
		return nil, err
	}
	if h.Probabilities && m.Classes != nil {
		matrix, matrixErr := f.Array("calibration", len(m.Classes), len(m.Scores))
		intercepts, err := f.Array("calibration_intercepts", len(m.Classes))
		if err := cmp.Or(matrixErr, err); err != nil {
			return nil, err
		}
		m.calibration = &calibrate.Map{Matrix: matrix, Intercepts: intercepts}
	}
	return m, nil
}

// model returns the model without its arrays.
func (h *linearHeader) model() (m *Linear, err error) {
	p, pre := h.Problem, h.Preprocessing
	m = &Linear{
		Loss: p.Loss, Tau: p.Tau, Epsilon: p.Epsilon, Norm: p.Norm, Radius: p.Radius, NoIntercept: p.NoIntercept,
		Samples: p.Samples, Features: p.Features, Height: p.Height, Width: p.Width, Classes: h.Classes, Notes: h.Notes,
		Input: pre.Input, Scale: pre.Scale, indexBase: pre.IndexBase, cropped: pre.Cropped, schema: pre.Table,
		Scores: make([]Score, len(h.Scores)), Gold: p.Gold, Robust: p.Robust,
		Penalty: p.Penalty, ClassWeight: p.ClassWeight, Multiclass: p.Multiclass, Assessment: h.Assessment.assessment(), Warning: h.Warning,
	}
	if m.ClassWeight == "" { // The first release knew only one way.
		m.adopt(variant{})
	}
	if h.Selection != nil {
		m.Selection = &h.Selection.Selection
		m.Selection.Calls = mopes.Calls(h.Selection.Calls)
	}
	if err := m.checkHeader(); err != nil {
		return nil, err
	}
	if m.schema != nil {
		m.Target = m.schema.Fields[m.schema.Index(features.Target)].Name
	}
	for k, s := range h.Scores {
		if s.Rank < 0 || s.Rank > min(m.Height, m.Width) {
			return nil, fmt.Errorf("a %d×%d matrix cannot have rank %d", m.Height, m.Width, s.Rank)
		}
		m.Scores[k].Class = s.Class
		if m.Scores[k].Result, err = s.Result.Result(); err != nil {
			return nil, err
		}
	}
	m.Result, err = h.Result.Result()
	return m, err
}

func (m *Linear) loadCoefficients(f *modelfile.File) error {
	coefficients, err := f.Array("coefficients", len(m.Scores), m.Features)
	if err != nil {
		return err
	}
	intercepts, err := f.Array("intercepts", len(m.Scores))
	if err != nil {
		return err
	}
	for k := range m.Scores {
		m.Scores[k].Coefficients, m.Scores[k].Intercept = take(&coefficients, m.Features), intercepts[k]
	}
	if m.Scale == Standard {
		m.spread, err = f.Array("scale", m.Features)
	}
	return err
}

// loadFactors deals out the singular triplets, which are stored score after score.
func (m *Linear) loadFactors(f *modelfile.File, scores []scoreHeader) error {
	rank := 0
	for _, s := range scores {
		rank += s.Rank
	}
	if rank == 0 {
		return nil
	}
	singular, singularErr := f.Array("singular", rank)
	left, leftErr := f.Array("left", rank, m.Height)
	right, rightErr := f.Array("right", rank, m.Width)
	if err := cmp.Or(singularErr, leftErr, rightErr); err != nil {
		return err
	}
	for k, h := range scores {
		if s := &m.Scores[k]; h.Rank > 0 {
			s.Singular, s.left, s.right = take(&singular, h.Rank), take(&left, h.Rank*m.Height), take(&right, h.Rank*m.Width)
		}
	}
	return nil
}

// take removes the first n entries of *v and returns them.
func take(v *[]float64, n int) []float64 {
	head := slices.Clip((*v)[:n])
	*v = (*v)[n:]
	return head
}
