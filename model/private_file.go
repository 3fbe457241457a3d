package model

import (
	"cmp"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/store/modelfile"
)

const privateKind = "private"

// privateHeader is the model.json of a private [Completion]. It is a kind of its own so
// that it has no field for anything but a public input or a noisy release.
type privateHeader struct {
	modelfile.Stamp
	Privacy Privacy  `json:"privacy"`
	Low     float64  `json:"low"`
	High    float64  `json:"high"`
	Missing []string `json:"missing,omitempty"`
	Offset  float64  `json:"offset"`
	Rank    int      `json:"rank"`
	Steps   int      `json:"steps"`
	Notes   []string `json:"notes,omitempty"`
	Items   []string `json:"items"`
}

// model returns the model of a header and its arrays.
func (h *privateHeader) model(bias, singular []float64, v kernel.Dense) *Completion {
	return &Completion{
		Loss: Absolute, Center: Biases, Scale: Unscaled, Gain: 1, Items: h.Items, Low: h.Low, High: h.High,
		Offset: h.Offset, ItemBias: bias, Singular: singular, Privacy: new(h.Privacy), Result: privateResult(h.Steps), Notes: h.Notes,
		u: kernel.NewDense(0, len(singular)), v: v, rated: pairs{cols: len(h.Items), start: []int{0}}, placement: &placement{}, missing: h.Missing,
	}
}

func (h *privateHeader) arrays() []modelfile.Array {
	return []modelfile.Array{
		{Name: "item_bias", Shape: []int{len(h.Items)}},
		{Name: "singular", Shape: []int{h.Rank}},
		{Name: "item_factors", Shape: []int{len(h.Items), h.Rank}},
	}
}

func (m *Completion) savePrivate(path string) error {
	h := privateHeader{
		Stamp: modelfile.Stamp{Format: modelfile.Format2, Kind: privateKind}, Privacy: *m.Privacy, Low: m.Low, High: m.High, Missing: m.missing,
		Offset: m.Offset, Rank: len(m.Singular), Steps: m.Result.Steps, Notes: m.Notes, Items: m.Items,
	}
	arrays := h.arrays()
	arrays[0].Data, arrays[1].Data, arrays[2].Data = m.ItemBias, m.Singular, m.v.Data
	return modelfile.Write(path, h, arrays...)
}

func loadPrivate(f *modelfile.File) (*Completion, error) {
	var h privateHeader
	if err := f.Decode(privateKind, &h); err != nil {
		return nil, err
	}
	arrays := h.arrays()
	for k, a := range arrays {
		var err error
		if arrays[k].Data, err = f.Array(a.Name, a.Shape...); err != nil {
			return nil, err
		}
	}
	public := PrivateOptions{Epsilon: h.Privacy.Epsilon, Delta: h.Privacy.Delta, Low: h.Low, High: h.High}
	if err := cmp.Or(public.Check(), checkCatalogue(h.Items)); err != nil {
		return nil, f.Damaged(err)
	}
	return h.model(arrays[0].Data, arrays[1].Data, kernel.View(len(h.Items), h.Rank, arrays[2].Data)), nil
}
