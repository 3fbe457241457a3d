package model

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/format/number"
	"github.com/mopes-opt/mopes/internal/format/text"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/spectral"
	"github.com/mopes-opt/mopes/internal/privacy"
	"github.com/mopes-opt/mopes/internal/privacy/collab"
)

// PrivateOptions are the public inputs of a private fit. None may be taken from the ratings.
type PrivateOptions struct {
	// Epsilon and Delta are the budget. A Delta of zero means 1e-6.
	Epsilon, Delta float64
	// Catalogue has the ids of the items. Ratings of any other are dropped.
	Catalogue []string
	// Low and High are the ends of the rating scale, to which every rating is clipped.
	Low, High float64
}

// Check reports a budget or a scale that is wrong. It leaves the catalogue to [CompletePrivate].
func (o *PrivateOptions) Check() error {
	if o == nil {
		return errors.New("a private fit needs a budget, a catalogue and a rating scale")
	}
	if !(o.High-o.Low >= minSpan && max(-o.Low, o.High) <= maxRating) {
		return fmt.Errorf("the rating scale is %v to %v; it must rise, and lie within ±%g, such as 1 to 5", o.Low, o.High, maxRating)
	}
	return o.budget().Check()
}

func (o *PrivateOptions) budget() privacy.Budget {
	return privacy.Budget{Epsilon: o.Epsilon, Delta: cmp.Or(o.Delta, 1e-6)}
}

// Privacy is what a private model guarantees.
type Privacy struct {
	// With or without all the ratings of any one user, the chances p and q of any set of
	// models obey p ≤ e^Epsilon·q + Delta.
	Epsilon float64 `json:"epsilon"`
	Delta   float64 `json:"delta"`
	// NoisyUsers counts the users with a rating in the catalogue, within the budget.
	// UsersNoise is the standard deviation of its noise.
	NoisyUsers float64 `json:"noisy_users"`
	UsersNoise float64 `json:"users_noise"`
}

// CompletePrivate fits the items' side of a low-rank model, with (ε, δ) differential
// privacy for all the ratings of one user. The model may be published. It has no users:
// [Completion.Place] adds each one from their own ratings. A repeated pair keeps its last rating.
//
// Read r with [dataset.ReadPrivateRatings], or build it so that no user's ratings affect
// another's. The noise is cryptographic, so two calls give two models, and spend the budget twice.
//
// No gap is proved: the Result is [mopes.Uncertified], and has no objective, bound or
// time. No rating causes an error. If ctx is cancelled, there is no model.
func CompletePrivate(ctx context.Context, r *dataset.Ratings, o *PrivateOptions) (*Completion, error) {
	return completePrivate(ctx, r, o, privacy.SecretSource())
}

func completePrivate(ctx context.Context, r *dataset.Ratings, o *PrivateOptions, noise rand.Source) (*Completion, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	if err := checkCatalogue(o.Catalogue); err != nil {
		return nil, err
	}
	curator, err := o.entrust(r, noise)
	if err != nil {
		return nil, err
	}
	// From here on, nothing reads the ratings but the curator.
	fitted, err := collab.Fit(ctx, curator, len(o.Catalogue))
	if err != nil {
		return nil, err
	}
	_, singular, v, err := spectral.SVD(transposed(fitted.Factors), 0)
	if err != nil {
		return nil, err
	}
	b, half := o.budget(), (o.High-o.Low)/2
	kernel.Scale(fitted.Bias, half)
	h := privateHeader{
		Privacy: Privacy{b.Epsilon, b.Delta, math.Round(fitted.Users), fitted.UsersNoise},
		Low:     o.Low, High: o.High, Missing: slices.Clone(r.Missing), Offset: o.Low + half*(1+fitted.Offset),
		Steps: fitted.Steps, Notes: privateNotes(b, o.Catalogue, fitted), Items: slices.Clone(o.Catalogue),
	}
	return h.model(fitted.Bias, singular, kernel.View(len(h.Items), len(singular), transposed(v).Data)), nil
}

func transposed(a kernel.Dense) kernel.Dense {
	t := kernel.NewDense(a.Cols, a.Rows)
	kernel.Transpose(t, a)
	return t
}

func checkCatalogue(ids []string) error {
	if len(ids) == 0 {
		return errors.New("the catalogue has no items; a private fit takes them from a public list, never from the ratings")
	}
	for k, place := range placesIn(ids, ids) {
		if place != k {
			return fmt.Errorf("the catalogue lists %q twice; list each item once", ids[k])
		}
	}
	return nil
}

// placesIn returns the last place of each id in known, or -1. Failing a better match, 7 is 7.0.
// Unlike the matching for predictions, it is sure to treat each id without regard to the others.
func placesIn(ids, known []string) []int {
	place := make(map[string]int, len(known))
	for k, id := range known {
		place[number.WithoutZeroFraction(id)] = k + 1
	}
	for k, id := range known {
		place[id] = k + 1
	}
	places := make([]int, len(ids))
	for k, id := range ids {
		places[k] = cmp.Or(place[id], place[number.WithoutZeroFraction(id)]) - 1
	}
	return places
}

// entrust gives a curator each user's ratings of the catalogue, brought to [−1, 1].
func (o *PrivateOptions) entrust(r *dataset.Ratings, noise rand.Source) (*privacy.Curator[collab.User], error) {
	// The usual check would quote a rating that is too large, and count the rest.
	if r == nil || len(r.Value) != len(r.User) || checkRatings(&dataset.Ratings{Users: r.Users, Items: r.Items, User: r.User, Item: r.Item}) != nil {
		return nil, errors.New("each rating needs a value, and a user and an item that have ids")
	}
	// An id that is listed twice is one user.
	users, items := placesIn(r.Users, r.Users), placesIn(r.Items, o.Catalogue)
	all := deal(len(o.Catalogue), len(r.Users), func(put func(i, j int, value float64)) {
		for k, value := range r.Value {
			if item := items[r.Item[k]]; item >= 0 && !math.IsNaN(value) {
				put(item, users[r.User[k]], 2*(min(max(value, o.Low), o.High)-o.Low)/(o.High-o.Low)-1)
			}
		}
	}).transposed()
	all.dropRepeats()
	var records []collab.User
	for i := range all.rows() {
		if len(all.row(i)) > 0 {
			records = append(records, collab.User{Items: all.row(i), Ratings: all.value[all.start[i]:all.start[i+1]]})
		}
	}
	return privacy.NewCurator(records, o.budget(), noise)
}

// privateNotes says what is doubtful, from the public inputs and the released model alone.
func privateNotes(b privacy.Budget, catalogue []string, m *collab.Model) (notes []string) {
	const weakEpsilon = 10
	if b.Epsilon > weakEpsilon {
		notes = append(notes, fmt.Sprintf("ε = %g promises little privacy; 1 is usual", b.Epsilon))
	}
	if b.Delta*(m.Users-3*m.UsersNoise) > 1 {
		notes = append(notes, fmt.Sprintf("δ = %g is above 1/users, which is a weak promise; choose a smaller --delta", b.Delta))
	}
	switch {
	case m.Users <= 3*m.UsersNoise:
		notes = append(notes, "the noise drowns the ratings, so the model is of no use; either the users are too few for this ε, "+
			"or their rows were dropped: check the columns, and that the ratings name items as the catalogue does, such as "+text.Quote(catalogue[0]))
	case m.Found == 0:
		notes = append(notes, "no taste stood out from the noise, so the model has only the items' means and each user's own level; "+
			"more users, a shorter catalogue or a larger ε may show some")
	}
	return notes
}

// placePrivately sets a user's row of U as the private fit set those of its own users.
func (m *Completion) placePrivately(user int, items []int32, ratings []float64) {
	factors, centred := kernel.NewDense(len(items), len(m.Singular)), make([]float64, len(items))
	for k, item := range items {
		centred[k] = m.clip(ratings[k], int(item)) - m.Offset - m.ItemBias[item]
		for c, sigma := range m.Singular {
			factors.Row(k)[c] = sigma * m.v.Row(int(item))[c]
		}
	}
	copy(m.u.Row(user), collab.Place(factors, centred))
}

// privateResult is the Result of every private model.
func privateResult(steps int) mopes.Result {
	return mopes.Result{Status: mopes.Uncertified, Objective: math.Inf(1), LowerBound: math.Inf(-1), Gap: math.Inf(1), Method: "private", Steps: steps}
}
