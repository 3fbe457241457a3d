package model

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/fit/interest"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/store/modelfile"
)

const completionKind = "completion"

// completionHeader is the model.json of a [Completion]. docs/model-file.md describes it.
type completionHeader struct {
	modelfile.Stamp
	Problem struct {
		Loss       Loss      `json:"loss"`
		Tau        float64   `json:"tau,omitempty"`
		Center     Center    `json:"center"`
		Radius     float64   `json:"radius"`
		Ratings    int       `json:"ratings"`
		Matrix     bool      `json:"matrix"`
		Low        float64   `json:"low"`
		High       float64   `json:"high"`
		Levels     []float64 `json:"levels,omitempty"`
		Scale      Scale     `json:"scale,omitempty"`
		Missing    []string  `json:"missing,omitempty"`
		Checksum   string    `json:"checksum,omitempty"`
		PlacesRows bool      `json:"places_rows,omitempty"`
		Unclipped  bool      `json:"unclipped,omitempty"`
	} `json:"problem"`
	Offset    float64          `json:"offset"`
	Rank      int              `json:"rank"`
	Gain      float64          `json:"gain,omitempty"`
	Placement *placement       `json:"placement,omitempty"`
	Interest  *Interest        `json:"interest,omitempty"`
	Result    modelfile.Record `json:"result"`
	Selection *selectionHeader `json:"selection,omitempty"`
	Notes     []string         `json:"notes,omitempty"`
	Users     []string         `json:"users"`
	Items     []string         `json:"items"`
}

// Save writes m to path as [Linear.Save] does. Of a private model it writes the items'
// side alone, even after [Completion.Place].
func (m *Completion) Save(path string) error {
	if err := m.check(); err != nil {
		return err
	}
	if m.Privacy != nil {
		return m.savePrivate(path)
	}
	h := completionHeader{
		Stamp: modelfile.Stamp{Format: modelfile.Format1, Kind: completionKind}, Offset: m.Offset, Rank: len(m.Singular),
		Result: modelfile.RecordOf(&m.Result), Notes: m.Notes, Users: m.Users, Items: m.Items,
		Gain: m.Gain, Placement: m.placement, Interest: m.Interest,
	}
	p := &h.Problem
	p.Loss, p.Tau, p.Center, p.Radius, p.Ratings = m.Loss, m.Tau, m.Center, m.Radius, len(m.rated.index)
	p.Matrix, p.Low, p.High, p.Levels = m.grid, m.Low, m.High, m.Levels
	p.Scale, p.Missing, p.Checksum, p.PlacesRows, p.Unclipped = m.Scale, m.missing, m.checksum, m.placesRows, m.unclipped
	if m.interest != nil || m.Scale == ScaleColumns || m.unclipped || m.placesRows || m.missing != nil {
		// A reader of format 1 would rank by rating, clip to the wrong range, match the rows
		// of a new table by number, or take the code for "missing" for a rating.
		h.Format = modelfile.Format2
	}
	if m.Selection != nil {
		h.Selection = &selectionHeader{*m.Selection, modelfile.Calls(m.Selection.Calls)}
	}
	data := [][]float64{m.UserBias, m.ItemBias, m.Singular, m.u.Data, m.v.Data, converted[float64](m.rated.start), converted[float64](m.rated.index)}
	if m.Scale == ScaleColumns {
		data = append(data, m.Spread, m.itemLow, m.itemHigh)
	}
	if m.interest != nil {
		data = append(data, m.interest.Users.Data, m.interest.Items.Data, m.interest.Quantiles)
	}
	arrays := h.arrays()
	for k := range arrays {
		arrays[k].Data = data[k]
	}
	return modelfile.Write(path, h, arrays...)
}

// arrays lists the arrays of the file, without their data.
func (h *completionHeader) arrays() []modelfile.Array {
	users, items := len(h.Users), len(h.Items)
	arrays := []modelfile.Array{
		{Name: "user_bias", Shape: []int{users}},
		{Name: "item_bias", Shape: []int{items}},
		{Name: "singular", Shape: []int{h.Rank}},
		{Name: "user_factors", Shape: []int{users, h.Rank}},
		{Name: "item_factors", Shape: []int{items, h.Rank}},
		{Name: "rated_start", Shape: []int{users + 1}},
		{Name: "rated_items", Shape: []int{h.Problem.Ratings}},
	}
	add := func(name string, shape ...int) { arrays = append(arrays, modelfile.Array{Name: name, Shape: shape}) }
	if h.Problem.Scale == ScaleColumns {
		add("item_spread", items)
		add("item_low", items)
		add("item_high", items)
	}
	if h.Interest != nil {
		add("user_interest", users, h.Interest.Rank)
		add("item_interest", items, h.Interest.Rank)
		add("rating_quantiles", interest.QuantileCount)
	}
	return arrays
}

func converted[To, From int | int32 | float64](from []From) []To {
	to := make([]To, len(from))
	for k, v := range from {
		to[k] = To(v)
	}
	return to
}

// LoadCompletion reads a model that [Completion.Save] or the command mopes complete wrote.
func LoadCompletion(path string) (*Completion, error) {
	f, err := modelfile.Read(path)
	if err != nil {
		return nil, err
	}
	if f.Kind == privateKind {
		return loadPrivate(f)
	}
	var h completionHeader
	if err := f.Decode(completionKind, &h); err != nil {
		return nil, err
	}
	var data [][]float64
	for _, a := range h.arrays() {
		values, err := f.Array(a.Name, a.Shape...)
		if err != nil {
			return nil, err
		}
		data = append(data, values)
	}
	p, users, items, start, index := h.Problem, len(h.Users), len(h.Items), data[5], data[6]
	noItem := func(j float64) bool { return j < 0 || j >= float64(items) || j != math.Trunc(j) }
	if start[0] != 0 || start[users] != float64(len(index)) || !slices.IsSorted(start) || slices.ContainsFunc(index, noItem) {
		return nil, f.Damaged(errors.New("its list of rated items does not fit its users and items"))
	}
	m := &Completion{
		Loss: p.Loss, Tau: p.Tau, Center: p.Center, Radius: p.Radius, Ratings: p.Ratings, Users: h.Users, Items: h.Items,
		Low: p.Low, High: p.High, Levels: p.Levels, Offset: h.Offset, UserBias: data[0], ItemBias: data[1], Singular: data[2], Notes: h.Notes,
		grid: p.Matrix, u: kernel.View(users, h.Rank, data[3]), v: kernel.View(items, h.Rank, data[4]),
		rated: pairs{items, converted[int](start), converted[int32](index)},
		Scale: cmp.Or(p.Scale, Unscaled), Gain: cmp.Or(h.Gain, 1), Interest: h.Interest, placement: h.Placement, missing: p.Missing,
		checksum: p.Checksum, placesRows: p.PlacesRows, unclipped: p.Unclipped,
	}
	if data = data[7:]; p.Scale == ScaleColumns {
		m.Spread, m.itemLow, m.itemHigh, data = data[0], data[1], data[2], data[3:]
	}
	if h.Interest != nil {
		m.interest = &interest.Model{Users: kernel.View(users, h.Interest.Rank, data[0]), Items: kernel.View(items, h.Interest.Rank, data[1]), Quantiles: data[2]}
	}
	if h.Selection != nil {
		m.Selection = &h.Selection.Selection
		m.Selection.Calls = mopes.Calls(h.Selection.Calls)
	}
	m.Result, err = h.Result.Result()
	if err := cmp.Or(err, m.check()); err != nil {
		return nil, f.Damaged(err)
	}
	return m, nil
}
