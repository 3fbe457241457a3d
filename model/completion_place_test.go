package model

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/dataset"
)

// tastes returns ratings by users of four kinds. A user rates half of the 15 items of their own
// kind, and a few others. The ratings are noise, but for the last item's, which are rare and high.
func tastes(users int) *dataset.Ratings {
	rng, r := rand.New(rand.NewPCG(1, 2)), &dataset.Ratings{}
	for j := range 61 {
		r.Items = append(r.Items, fmt.Sprint(j))
	}
	for i := range users {
		r.Users = append(r.Users, fmt.Sprint(i))
		for j := range r.Items {
			if j/15 == i%4 && rng.Float64() < 0.5 || rng.Float64() < 0.03 {
				r.User, r.Item = append(r.User, int32(i)), append(r.Item, int32(j))
				r.Value = append(r.Value, max(float64(1+rng.IntN(5)), float64(j/60*5)))
			}
		}
	}
	return r
}

// renamed returns the same ratings, by users whose ids have a prefix.
func renamed(r *dataset.Ratings) *dataset.Ratings {
	twins := *r
	twins.Grid, twins.Users = nil, nil
	for _, user := range r.Users {
		twins.Users = append(twins.Users, "new "+user)
	}
	return &twins
}

func TestInterestListsWhatAUserWouldChoose(t *testing.T) {
	r := tastes(1100)
	m := completeAndReload(t.Context(), t, r, CompletionOptions{Center: Biases})
	if m.Interest.NDCG < 2*m.Interest.PopularityNDCG {
		t.Errorf("held out, it measured %+v", m.Interest)
	}
	twins := renamed(r)
	placed, _, err := m.Place(twins)
	if err != nil {
		t.Fatal(err)
	}
	byInterest, _ := m.Top(r.Users, 1)
	byRating, _ := m.TopBy(r.Users, 1, ByRating)
	ofTwins, _ := placed.Top(twins.Users, 1)
	var ownKind, obscure, likeTwin int
	for i, list := range byInterest {
		item := slices.Index(r.Items, list[0].Item)
		ownKind, obscure = ownKind+int(indicator(item/15 == i%4)), obscure+int(indicator(byRating[i][0].Item == "60"))
		p, _ := m.Predict(&dataset.Ratings{Users: r.Users, Items: r.Items, User: []int32{int32(i)}, Item: []int32{int32(item)}})
		if likeTwin += int(indicator(ofTwins[i][0].Item == list[0].Item)); p.Values[0] != list[0].Prediction {
			t.Fatalf("user %d gets %v, whose predicted rating is %v", i, list, p.Values[0])
		}
	}
	// A twin's ratings are predicted to a solve's tolerance, which can turn a near tie.
	if ownKind < 1050 || likeTwin < 1090 || obscure < 900 {
		t.Errorf("of 1100 users, by interest %d get their own kind and %d what their twin gets; by rating, %d get the obscure item", ownKind, likeTwin, obscure)
	}
	if _, err := completeAndReload(t.Context(), t, r, CompletionOptions{Radius: new(1.0)}).TopBy(r.Users, 1, ByInterest); err == nil {
		t.Error("a model with a given radius ranks by interest")
	}
}

// These users rate at random, so only the ratings tell what they like.
func TestInterestPassesOverWhatAUserWouldDislike(t *testing.T) {
	r := stars(7, 300, 120, 0.3)
	m := completeAndReload(t.Context(), t, r, CompletionOptions{})
	lists, _ := m.Top(r.Users, 5)
	disliked := 0
	for _, best := range slices.Concat(lists...) {
		disliked += int(indicator(best.Prediction < 3))
	}
	if !m.Interest.TimesRating || disliked > 15 || m.Interest.NDCG < 1.2*m.Interest.PopularityNDCG {
		t.Errorf("%d of 1500 items listed are predicted to be disliked, with %+v", disliked, m.Interest)
	}
}

// Each row of an optimal X is the best for its own ratings, so a twin must get the same row.
func TestAPlacedTwinGetsTheSamePredictions(t *testing.T) {
	r := stars(6, 60, 30, 0.5)
	for _, o := range []CompletionOptions{{Center: Median}, {Loss: Quantile, Tau: 0.3, Center: Median}, {Loss: Ordinal, Center: Median}, {Scale: ScaleColumns}} {
		o.Radius, o.Solver.Tolerance = new(40.0), 1e-5
		m := completeAndReload(t.Context(), t, r, o)
		placed, _, err := m.Place(renamed(r))
		if err != nil {
			t.Fatal(err)
		}
		var own, twins []float64
		for i := range r.Users {
			for j := range r.Items {
				own, twins = append(own, m.score(i, j)), append(twins, placed.score(len(r.Users)+i, j))
			}
		}
		if apart := floats.Distance(own, twins, 1) / float64(len(own)); apart > 0.005 || len(m.Users) != len(r.Users) {
			t.Errorf("%s, %s: the scores are %.3g apart on average, and the model has %d users", m.Loss, m.Scale, apart, len(m.Users))
		}
	}
}

func TestNewRowsAreFilledFromTheirOwnCells(t *testing.T) {
	for noise, most := range map[float64]float64{0: 1e-3, 0.3: 0.45} {
		rng := rand.New(rand.NewPCG(3, 4))
		whole := lowRank(rng, 1100, 12, 2)
		whole.Apply(func(_, j int, v float64) float64 { return (v + 5) * math.Pow(10, float64(j%4)) }, whole)
		fitted, fresh := whole.Slice(0, 1000, 0, 12), whole.Slice(1000, 1100, 0, 12)
		blurred := func(a mat.Matrix) *dataset.Ratings {
			r := observe(rng, a, 0.85, 0)
			for k, item := range r.Item {
				r.Value[k] += noise * rng.NormFloat64() * math.Pow(10, float64(item%4))
			}
			return r
		}
		m := completeAndReload(t.Context(), t, blurred(fitted), CompletionOptions{})
		if got := fillError(t, m, blurred(fresh), fresh); got > most {
			t.Errorf("with noise %v, the error is %.3g of the means'", noise, got)
		}
	}
}

func TestPlaceSaysWhatItLeftOut(t *testing.T) {
	m := completeAndReload(t.Context(), t, ratingsOf(t, "a x 1,a y 2,b x 4,b z 5"), CompletionOptions{Radius: new(1.0)})
	placed, notes, err := m.Place(ratingsOf(t, "a z 3,c x 5,c w 1"))
	if got := fmt.Sprint(notes); err != nil || !strings.Contains(got, "1 rating of items that the fit never saw") || !strings.Contains(got, "keep their place") {
		t.Fatalf("got the notes %q and the error %v", notes, err)
	}
	if lists, _ := placed.Top([]string{"a", "c"}, 5); len(lists[0]) != 0 || len(lists[1]) != 2 {
		t.Errorf("the lists %v have items that were rated", lists)
	}
	if _, _, err := m.Place(ratingsOf(t, "c w 1")); err == nil {
		t.Error("ratings of unknown items alone were placed")
	}
}
