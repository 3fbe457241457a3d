package model

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/dataset"
)

// A ratingsBook adds ratings by number.
type ratingsBook struct{ dataset.Ratings }

func newRatingsBook(users, items int) *ratingsBook {
	b := &ratingsBook{}
	for i := range users {
		b.Users = append(b.Users, "u"+strconv.Itoa(i))
	}
	for j := range items {
		b.Items = append(b.Items, strconv.Itoa(j))
	}
	return b
}

func (b *ratingsBook) add(user, item int, value float64) {
	b.User, b.Item, b.Value = append(b.User, int32(user)), append(b.Item, int32(item)), append(b.Value, value)
}

// starRatings has 40 ratings of 120 items at rank 4 from each user. A thousand further
// users give 40 of their own, and 20 more that are held out.
func starRatings(users int) (fitted, own, held *ratingsBook) {
	const items, rank, strangers = 120, 4, 1000
	rng := rand.New(rand.NewPCG(1, 1))
	var v [items][rank + 1]float64
	for j := range v {
		for c := range v[j] {
			v[j][c] = rng.NormFloat64()
		}
	}
	fitted, own, held = newRatingsBook(users, items), newRatingsBook(strangers, items), newRatingsBook(strangers, items)
	for i := range users + strangers {
		u := [rank + 1]float64{1, rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()}
		for k, j := range rng.Perm(items)[:60] {
			score := rng.NormFloat64()
			for c := range u {
				score += u[c] * v[j][c]
			}
			switch stars := min(max(math.Round(3+0.4*score), 1), 5); {
			case i < users && k < 40:
				fitted.add(i, j, stars)
			case i >= users && k < 40:
				own.add(i-users, j, stars)
			case i >= users:
				held.add(i-users, j, stars)
			}
		}
	}
	return fitted, own, held
}

func fitPrivately(t *testing.T, b *ratingsBook, catalogue []string, epsilon float64, noise rand.Source) *Completion {
	t.Helper()
	m, err := completePrivate(t.Context(), &b.Ratings, &PrivateOptions{Epsilon: epsilon, Catalogue: catalogue, Low: 1, High: 5}, noise)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestPrivacyCostsLittleWithManyUsers(t *testing.T) {
	if testing.Short() {
		t.Skip("fits 1.6 million ratings")
	}
	fitted, own, held := starRatings(40_000)
	errorOf := func(noise rand.Source) float64 {
		m, _, err := fitPrivately(t, fitted, fitted.Items, 1, noise).Place(&own.Ratings)
		if err != nil {
			t.Fatal(err)
		}
		p, err := m.Predict(&held.Ratings)
		if err != nil {
			t.Fatal(err)
		}
		return p.Metrics.MAE
	}
	var sums, counts [120]float64
	for k, j := range fitted.Item {
		sums[j], counts[j] = sums[j]+fitted.Value[k], counts[j]+1
	}
	means := 0.0
	for k, j := range held.Item {
		means += math.Abs(held.Value[k]-sums[j]/counts[j]) / float64(len(held.Item))
	}
	private, exact := errorOf(rand.NewPCG(1, 2)), errorOf(nil)
	if t.Logf("error %.4f, without noise %.4f, of the item means %.4f", private, exact, means); private > 0.65*means || private > 1.05*exact {
		t.Error("the error is too large")
	}
}

// The attacker knows everyone else, and looks at the two items on which the planted user dissents.
func TestAPlantedUserIsHiddenByTheNoiseAlone(t *testing.T) {
	const others, fits = 30, 400
	without, with := newRatingsBook(others+1, 2), newRatingsBook(others+1, 2)
	for i := range others {
		for j := range 2 {
			without.add(i, j, 3.25-float64(j)/2)
			with.add(i, j, 3.25-float64(j)/2)
		}
	}
	with.add(others, 0, 1)
	with.add(others, 1, 5)
	// leak returns an ε that the fits prove, with 99.9% confidence for each rate.
	leak := func(noise rand.Source) (proved float64) {
		var seen [2][]float64
		for side, b := range []*ratingsBook{without, with} {
			for range fits {
				m := fitPrivately(t, b, b.Items, 1, noise)
				seen[side] = append(seen[side], m.ItemBias[1]-m.ItemBias[0])
			}
			slices.Sort(seen[side])
		}
		for _, level := range []float64{0.5, 0.9, 0.99, 1} {
			bar := stat.Quantile(level, stat.Empirical, seen[0], nil)
			above := func(x []float64) float64 {
				return float64(len(slices.DeleteFunc(slices.Clone(x), func(v float64) bool { return v <= bar })))
			}
			// Clopper and Pearson's bounds on the rates of false and of true alarms.
			alarms, hits, n := above(seen[0]), above(seen[1]), float64(fits)
			if hits > 0 {
				most, least := distuv.Beta{Alpha: alarms + 1, Beta: n - alarms}.Quantile(0.999), distuv.Beta{Alpha: hits, Beta: n - hits + 1}.Quantile(0.001)
				proved = max(proved, math.Log((least-1e-6)/most))
			}
		}
		return proved
	}
	private, bare := leak(rand.NewPCG(1, 3)), leak(nil)
	if t.Logf("proved ε ≥ %.2f at ε = 1, and %.2f without noise", private, bare); private > 1 {
		t.Error("the attack finds more than ε allows")
	}
	if bare <= 3 {
		t.Error("the attack misses a leak, so its silence means nothing")
	}
}

// With the noise fixed, the model shows exactly what reached the curator.
func TestOnlyClippedRatingsOfTheCatalogueReachAPrivateModel(t *testing.T) {
	plain, _, _ := starRatings(300)
	catalogue := slices.Clone(plain.Items)
	catalogue[8] = "8.0"
	odd := newRatingsBook(302, 121)
	odd.Users[301], odd.Items[7] = odd.Users[0], "7.0"
	for k := range slices.Backward(plain.Value) {
		user, item, value := int(plain.User[k]), int(plain.Item[k]), plain.Value[k]
		odd.add(user, item, 3) // replaced below
		if user == 0 && k%2 == 0 {
			user = 301
		}
		switch value {
		case 5:
			value = 1e300
		case 1:
			value = math.Inf(-1)
		}
		odd.add(user, item, value)
	}
	odd.add(300, 120, 4)
	odd.add(300, 5, math.NaN())
	want := fitPrivately(t, plain, catalogue, 8, rand.NewPCG(1, 5))
	if got := fitPrivately(t, odd, catalogue, 8, rand.NewPCG(1, 5)); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got.Privacy, want.Privacy)
	}
	if plainer := fitPrivately(t, plain, plain.Items, 8, rand.NewPCG(1, 5)); !slices.Equal(plainer.ItemBias, want.ItemBias) {
		t.Error("the catalogue's 8.0 is not the ratings' 8")
	}
	if want.Result.Status != mopes.Uncertified || want.Result.Elapsed != 0 || want.Ratings != 0 || want.Users != nil {
		t.Errorf("the model tells of its data: %+v", want)
	}
}

func TestAPrivateModelIsSavedWithoutItsPlacedUsers(t *testing.T) {
	fitted, own, _ := starRatings(300)
	m, err := CompletePrivate(t.Context(), &fitted.Ratings, &PrivateOptions{Epsilon: 20, Catalogue: fitted.Items, Low: 1, High: 5})
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "m.mopes")
	placed, _, err := m.Place(&own.Ratings)
	if err == nil {
		err = placed.Save(path)
	}
	if err != nil {
		t.Fatal(err)
	}
	if loaded, err := LoadCompletion(path); err != nil || !reflect.DeepEqual(loaded, m) {
		t.Errorf("loaded %+v and %v, want %+v", loaded, err, m)
	}
}

func TestBadPrivateOptionsAreRefused(t *testing.T) {
	r, items := &newRatingsBook(0, 0).Ratings, []string{"a", "b"}
	for want, o := range map[string]*PrivateOptions{
		"needs a budget": nil,
		"ε is 0":         {Catalogue: items, High: 1},
		"δ is 1":         {Epsilon: 1, Delta: 1, Catalogue: items, High: 1},
		"0 to 0":         {Epsilon: 1, Catalogue: items},
		"0 to +Inf":      {Epsilon: 1, Catalogue: items, High: math.Inf(1)},
		"no items":       {Epsilon: 1, High: 1},
		`"a" twice`:      {Epsilon: 1, Catalogue: []string{"a", "b", "a"}, High: 1},
	} {
		if _, err := CompletePrivate(t.Context(), r, o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	good := &PrivateOptions{Epsilon: 1, Catalogue: items, High: 1}
	for _, r := range []*dataset.Ratings{nil, {User: []int32{0}, Item: []int32{0}, Value: []float64{1}}} {
		if _, err := CompletePrivate(t.Context(), r, good); err == nil {
			t.Errorf("%v was accepted", r)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if m, err := CompletePrivate(ctx, r, good); m != nil || !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v, %v", m, err)
	}
}
