package capi

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/matrix"
	"github.com/mopes-opt/mopes/model"
)

// gridOptions name the rows and columns of a dense X. By default they are "1", "2" and so on.
type gridOptions struct {
	Users []string `json:"users"`
	Items []string `json:"items"`
}

type completeOptions struct {
	solverOptions
	gridOptions
	Loss   model.Loss   `json:"loss"`
	Tau    float64      `json:"tau"`
	Center model.Center `json:"center"`
	Scale  model.Scale  `json:"scale"`
	Radius *float64     `json:"radius"`
}

// completionAnswer describes a model that was fitted or loaded.
type completionAnswer struct {
	certificate
	Kind      string           `json:"kind"`
	Loss      model.Loss       `json:"loss"`
	Tau       float64          `json:"tau"`
	Center    model.Center     `json:"center"`
	Scale     model.Scale      `json:"scale"`
	Radius    float64          `json:"radius"`
	Rank      int              `json:"rank"`
	Items     []string         `json:"items"`
	Selection *model.Selection `json:"selection"`
	Notes     []string         `json:"notes"`
	// Privacy is that of a model which the command fitted with --private.
	Privacy *model.Privacy `json:"privacy"`
}

func complete(c *call, o *completeOptions) (*completionAnswer, error) {
	settings, settingsErr := c.settings(o.solverOptions)
	a, err := c.matrix("X")
	if err := cmp.Or(settingsErr, err); err != nil {
		return nil, err
	}
	r, err := o.ratings(a)
	if err != nil {
		return nil, err
	}
	options := &model.CompletionOptions{
		Loss: o.Loss, Tau: o.Tau, Center: o.Center, Scale: o.Scale, Radius: o.Radius, Solver: settings, Stage: c.stages(o.solverOptions),
	}
	var m *model.Completion
	if err := c.attend(func() (err error) { m, err = model.Complete(c.ctx, r, options); return err }); err != nil {
		return nil, err
	}
	return c.describeCompletion(m), nil
}

// describeCompletion makes m the response's model.
func (c *call) describeCompletion(m *model.Completion) *completionAnswer {
	c.model = m
	c.give("singular", m.Singular)
	return &completionAnswer{
		certificate: certify(&m.Result), Kind: "completion", Loss: m.Loss, Tau: m.Tau, Center: m.Center, Scale: m.Scale, Radius: m.Radius,
		Rank: len(m.Singular), Items: m.Items, Selection: m.Selection, Notes: m.Notes, Privacy: m.Privacy,
	}
}

func (o gridOptions) ratings(a mat.Matrix) (*dataset.Ratings, error) {
	r, err := dataset.MatrixRatings(a)
	if err != nil {
		return nil, err
	}
	r.Source = "X"
	if o.Users == nil && o.Items == nil {
		return r, nil
	} else if r.Grid == nil {
		return nil, errors.New("only a dense X takes the options users and items")
	}
	if r.Grid.Header = o.Items != nil; o.Users != nil {
		r.Grid.UserColumn = "user"
	}
	return r, cmp.Or(rename(r.Users, o.Users, "rows"), rename(r.Items, o.Items, "columns"))
}

func rename(ids, names []string, what string) error {
	if distinct := len(slices.Compact(slices.Sorted(slices.Values(names)))); names != nil && (distinct != len(ids) || len(names) != len(ids)) {
		return fmt.Errorf("there are %d different names for the %d %s of X; each needs its own", distinct, len(ids), what)
	}
	copy(ids, names)
	return nil
}

// impute gives the table that was fitted its fitted values, and places the rows of any other anew.
func impute(c *call, o *gridOptions) (*notesAnswer, error) {
	m, ok := c.Model.(*model.Completion)
	if !ok {
		return nil, errors.New("impute needs a model from complete or load")
	}
	a, err := c.matrix("X")
	if err != nil {
		return nil, err
	}
	if sparse, ok := a.(*matrix.CSR); ok {
		a = gapped{sparse}
	}
	r, err := o.ratings(a)
	if err != nil {
		return nil, err
	}
	var notes []string
	if !m.FittedTo(r) {
		r.Grid.UserColumn = "" // Even a row with a known name has other cells now.
		if m, notes, err = m.Place(r); err != nil {
			return nil, err
		}
	}
	p, err := m.Predict(r)
	if err != nil {
		return nil, err
	}
	for k, known := range r.Value {
		if !math.IsNaN(known) {
			p.Values[k] = known
		}
	}
	c.giveMatrix("X", mat.NewDense(len(r.Users), len(r.Items), p.Values))
	return &notesAnswer{notes}, nil
}

// gapped has NaN wherever the sparse matrix stores nothing.
type gapped struct{ *matrix.CSR }

func (g gapped) At(i, j int) float64 {
	index, value := g.Row(i)
	if k, stored := slices.BinarySearch(index, int32(j)); stored {
		return value[k]
	}
	return math.NaN()
}

func (g gapped) T() mat.Matrix { return mat.Transpose{Matrix: g} }
