package capi

import (
	"cmp"
	"errors"
	"slices"
	"strconv"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/fit/features"
	"github.com/mopes-opt/mopes/model"
)

type fitOptions struct {
	solverOptions
	tableOptions
	Loss          model.Loss        `json:"loss"`
	Tau           float64           `json:"tau"`
	Epsilon       float64           `json:"epsilon"`
	Norm          model.Norm        `json:"norm"`
	Radius        *float64          `json:"radius"`
	Penalty       float64           `json:"penalty"`
	NoIntercept   bool              `json:"no_intercept"`
	Scale         model.Scale       `json:"scale"`
	Height        int               `json:"height"`
	Width         int               `json:"width"`
	ClassWeight   model.ClassWeight `json:"class_weight"`
	Multiclass    model.Multiclass  `json:"multiclass"`
	Probabilities bool              `json:"probabilities"`
	// With Classes, y has each row's place among them. Target names y in a table.
	Classes []string `json:"classes"`
	Target  string   `json:"target"`
}

// linearAnswer describes a model that was fitted or loaded.
type linearAnswer struct {
	certificate
	Kind          string            `json:"kind"`
	Loss          model.Loss        `json:"loss"`
	Tau           float64           `json:"tau"`
	Epsilon       float64           `json:"epsilon"`
	Norm          model.Norm        `json:"norm"`
	Radius        float64           `json:"radius"`
	Penalty       float64           `json:"penalty"`
	NoIntercept   bool              `json:"no_intercept"`
	Scale         model.Scale       `json:"scale"`
	Height        int               `json:"height"`
	Width         int               `json:"width"`
	ClassWeight   model.ClassWeight `json:"class_weight"`
	Multiclass    model.Multiclass  `json:"multiclass"`
	Probabilities bool              `json:"probabilities"`
	Gold          int               `json:"gold"`
	Robust        float64           `json:"robust"`
	Classes       []string          `json:"classes"`
	Rank          int               `json:"rank"`
	Selection     *model.Selection  `json:"selection"`
	// Features names the coefficients of a table's model, and Columns what a loaded one reads.
	Features []string `json:"features"`
	Columns  []string `json:"columns"`
	Warning  string   `json:"warning"`
	Notes    []string `json:"notes"`
}

func fit(c *call, o *fitOptions) (*linearAnswer, error) {
	d, dataErr := c.samples(o.tableOptions)
	y, yErr := c.vector("y")
	weights, weightsErr := c.optional("weights")
	settings, err := c.settings(o.solverOptions)
	if err := cmp.Or(dataErr, yErr, weightsErr, err); err != nil {
		return nil, err
	}
	// A fit takes "a" and "A", or "1" and "1.0", for one class. Here they are told apart by
	// their places, so such classes are fitted under those and named afterwards.
	labels := o.Classes
	if alike(labels) {
		labels = make([]string, len(labels))
		for k := range labels {
			labels[k] = strconv.Itoa(k)
		}
	}
	target, err := newColumn(cmp.Or(o.Target, "target"), labels, y)
	if err != nil {
		return nil, err
	}
	if d.Matrix != nil {
		d.Labels = &target
	} else {
		for slices.ContainsFunc(d.Columns, func(c dataset.Column) bool { return features.Key(c.Name) == features.Key(target.Name) }) {
			target.Name += "_"
		}
		d.Columns = append(d.Columns, target)
	}
	options := &model.Options{
		Loss: o.Loss, Tau: o.Tau, Epsilon: o.Epsilon, Norm: o.Norm, Radius: o.Radius, Penalty: o.Penalty, NoIntercept: o.NoIntercept,
		Scale: o.Scale, Height: o.Height, Width: o.Width, Weights: weights, ClassWeight: o.ClassWeight, Multiclass: o.Multiclass,
		Probabilities: o.Probabilities, Solver: settings, Stage: c.stages(o.solverOptions),
	}
	var m *model.Linear
	if err := c.attend(func() (err error) { m, err = model.FitData(c.ctx, d, options); return err }); err != nil {
		return nil, err
	}
	if alike(o.Classes) && m.Classes != nil {
		name := func(label string) string { return o.Classes[slices.Index(labels, label)] }
		for k := range m.Classes {
			m.Classes[k].Name = name(m.Classes[k].Name)
		}
		for k := range m.Scores {
			m.Scores[k].Class = name(m.Scores[k].Class)
		}
	}
	return c.describeLinear(m), nil
}

// describeLinear makes m the response's model.
func (c *call) describeLinear(m *model.Linear) *linearAnswer {
	c.model = m
	a := &linearAnswer{
		certificate: certify(&m.Result), Kind: "linear", Loss: m.Loss, Tau: m.Tau, Epsilon: m.Epsilon, Norm: m.Norm, Radius: m.Radius,
		Penalty: m.Penalty, NoIntercept: m.NoIntercept, Scale: m.Scale, Height: m.Height, Width: m.Width, ClassWeight: m.ClassWeight,
		Multiclass: m.Multiclass, Probabilities: m.HasProbabilities(), Gold: m.Gold, Robust: m.Robust, Rank: m.Rank(),
		Selection: m.Selection, Warning: m.Warning, Notes: m.Notes,
	}
	for _, class := range m.Classes {
		a.Classes = append(a.Classes, class.Name)
	}
	if m.Input == dataset.Table {
		a.Features = m.FeatureNames()
	}
	coefficients, intercepts := make([][]float64, len(m.Scores)), make([]float64, len(m.Scores))
	for k, s := range m.Scores {
		coefficients[k], intercepts[k] = s.Coefficients, s.Intercept
	}
	c.give("coefficients", coefficients...)
	c.give("intercepts", intercepts)
	return a
}

type notesAnswer struct {
	Notes []string `json:"notes"`
}

func predict(c *call, o *tableOptions) (*notesAnswer, error) {
	m, ok := c.Model.(*model.Linear)
	if !ok {
		return nil, errors.New("predict needs a linear model, from fit or load")
	}
	d, err := c.samples(*o)
	if err != nil {
		return nil, err
	}
	p, err := m.PredictData(d)
	if err != nil {
		return nil, err
	}
	c.giveMatrix("scores", p.Scores)
	c.giveMatrix("probabilities", p.Probabilities)
	if p.Classes != nil {
		place := make(map[string]float64, len(m.Classes))
		for k, class := range m.Classes {
			place[class.Name] = float64(k)
		}
		for i, name := range p.Classes {
			p.Values[i] = place[name]
		}
	}
	c.give("predictions", p.Values)
	return &notesAnswer{p.Notes}, nil
}
