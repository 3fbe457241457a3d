package model

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/dataset"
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
	} `json:"problem"`
	Classes       []Class `json:"classes,omitempty"`
	Preprocessing struct {
		Input     dataset.Format   `json:"input"`
		Scale     Scale            `json:"scale"`
		IndexBase int              `json:"index_base"`
		Cropped   bool             `json:"cropped"`
		Table     *features.Schema `json:"table,omitempty"`
	} `json:"preprocessing"`
	Result    modelfile.Record `json:"result"`
	Scores    []scoreHeader    `json:"scores"`
	Selection *selectionHeader `json:"selection,omitempty"`
	Notes     []string         `json:"notes,omitempty"`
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
	p.Gold, p.Robust = m.Gold, m.Robust
	pre.Input, pre.Scale, pre.IndexBase, pre.Cropped, pre.Table = m.Input, m.Scale, m.indexBase, m.cropped, m.schema
	if m.Selection != nil {
		h.Selection = &selectionHeader{*m.Selection, modelfile.Calls(m.Selection.Calls)}
	}
	var coefficients, intercepts, singular, left, right []float64
	for _, s := range m.Scores {
		h.Scores = append(h.Scores, scoreHeader{s.Class, len(s.Singular), modelfile.RecordOf(&s.Result)})
		coefficients, intercepts = append(coefficients, s.Coefficients...), append(intercepts, s.Intercept)
		singular, left, right = append(singular, s.Singular...), append(left, s.left...), append(right, s.right...)
	}
	arrays := []modelfile.Array{
		{Name: "coefficients", Shape: []int{len(m.Scores), m.Features}, Data: coefficients},
		{Name: "intercepts", Shape: []int{len(m.Scores)}, Data: intercepts},
	}
	if m.spread != nil {
		arrays = append(arrays, modelfile.Array{Name: "scale", Shape: []int{m.Features}, Data: m.spread})
	}
	if rank := len(singular); rank > 0 {
		arrays = append(arrays,
			modelfile.Array{Name: "singular", Shape: []int{rank}, Data: singular},
			modelfile.Array{Name: "left", Shape: []int{rank, m.Height}, Data: left},
			modelfile.Array{Name: "right", Shape: []int{rank, m.Width}, Data: right})
	}
	return modelfile.Write(path, h, arrays...)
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
