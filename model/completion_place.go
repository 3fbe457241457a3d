package model

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/fit/features"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/oracles/completion"
)

// A placement is what the fit must remember to treat a new user as it treated the others.
type placement struct {
	// Multiplier is the rate at which the summed loss falls as the radius grows.
	Multiplier float64 `json:"multiplier"`
	// BiasLimit is the most that one residual counts for in a bias.
	BiasLimit float64 `json:"bias_limit"`
}

// Place returns a model that also knows the users in r whom m does not, and notes on what
// it left out. Nothing is refitted: the items stay as they are, and each new user gets the
// bias and factors that are best for their own ratings. m is not changed.
//
// A user whom m knows keeps their fit, but is no longer recommended what they rate in r. The
// rows of a matrix that does not name them are all new, and take the place of m's users.
func (m *Completion) Place(r *dataset.Ratings) (placed *Completion, notes []string, err error) {
	if err := cmp.Or(m.check(), checkRatings(r)); err != nil {
		return nil, nil, err
	}
	base := m
	if isNumbered(r) {
		base = m.withoutUsers()
	}
	p := *base
	given, notes, err := p.addUsers(r)
	if err != nil {
		return nil, nil, err
	}
	if m.placement == nil {
		if p.placement, err = m.guessPlacement(); err != nil {
			return nil, nil, err
		}
		notes = append(notes, "this model was saved without the penalty that places new users, so that is estimated; fit it again for the exact one")
	}
	known := len(base.Users)
	p.UserBias, p.u = append(slices.Clone(base.UserBias), make([]float64, len(p.Users)-known)...), withRows(base.u, len(p.Users))
	kernel.Parallel(len(p.Users)-known, 16, func(lo, hi int) {
		for user := known + lo; user < known+hi; user++ {
			p.placeUser(user, given.row(user), given.value[given.start[user]:given.start[user+1]])
		}
	})
	if m.interest != nil {
		wider := *m.interest
		wider.Users = wider.UserFactors(given.entries())
		copy(wider.Users.Data, base.interest.Users.Data)
		p.interest = &wider
	}
	p.rated = merged(base.rated, given.pairs)
	return &p, notes, nil
}

// isNumbered reports whether r is a matrix whose rows have numbers in place of names.
func isNumbered(r *dataset.Ratings) bool { return r.Grid != nil && r.Grid.UserColumn == "" }

// withoutUsers returns the items' side of the model.
func (m *Completion) withoutUsers() *Completion {
	p := *m
	p.Users, p.UserBias, p.u, p.rated, p.checksum = nil, nil, withRows(m.u, 0), pairs{cols: len(m.Items), start: []int{0}}, ""
	p.placesRows = false
	if m.interest != nil {
		items := *m.interest
		items.Users, p.interest = withRows(items.Users, 0), &items
	}
	return &p
}

// withRows returns a copy of A that is cut, or padded with zeros, to so many rows.
func withRows(a kernel.Dense, rows int) kernel.Dense {
	b := kernel.NewDense(rows, a.Cols)
	copy(b.Data, a.Data)
	return b
}

// addUsers appends to m.Users those who are new and rate a known item. It returns r's
// ratings of known items, with a row for each of m's users.
func (m *Completion) addUsers(r *dataset.Ratings) (given rated, notes []string, err error) {
	users, items, known := features.LocateIDs(r.Users, m.Users), features.LocateIDs(r.Items, m.Items), len(m.Users)
	m.Users = slices.Clip(m.Users)
	var usable []int
	var ofKnownUsers, ofUnseenItems int
	for k, value := range r.Value {
		switch user := &users[r.User[k]]; {
		case math.IsNaN(value):
			continue
		case items[r.Item[k]] < 0:
			ofUnseenItems++
			continue
		case *user < 0:
			*user, m.Users = len(m.Users), append(m.Users, r.Users[r.User[k]])
		case *user < known:
			ofKnownUsers++
		}
		usable = append(usable, k)
	}
	if usable == nil && (ofUnseenItems > 0 || r.Grid == nil) {
		return given, nil, fmt.Errorf("%s has no rating of an item that the model knows; each row needs a user, one of its items and a rating", ratingsName(r))
	}
	if ofUnseenItems > 0 {
		notes = append(notes, fmt.Sprintf("left out %s of items that the fit never saw", features.Count(ofUnseenItems, "rating")))
	}
	if ofKnownUsers > 0 {
		notes = append(notes, fmt.Sprintf("users that the fit saw keep their place, so %s by them changed no prediction; fit again to use them", features.Count(ofKnownUsers, "rating")))
	}
	given = deal(len(m.Items), len(m.Users), func(put func(i, j int, value float64)) {
		for _, k := range usable {
			put(items[r.Item[k]], users[r.User[k]], r.Value[k])
		}
	}).transposed()
	given.dropRepeats()
	return given, notes, nil
}

// placeUser sets a user's bias and row of U from their ratings of some items.
func (m *Completion) placeUser(user int, items []int32, ratings []float64) {
	if m.Privacy != nil {
		m.placePrivately(user, items, ratings)
		return
	}
	centres := make([]float64, len(items))
	if m.Center == Biases && m.Scale != ScaleColumns {
		c := centre{offset: m.Offset, user: m.UserBias, item: m.ItemBias, limit: m.placement.BiasLimit}
		for range biasSweeps {
			c.refineUser(user, items, ratings)
		}
	}
	// In the units of the solve X = LRᵀ, with L = U√Σ and R = V√Σ.
	ratings, right := slices.Clone(ratings), kernel.NewDense(len(items), len(m.Singular))
	for k, item := range items {
		spread := m.spread(int(item))
		ratings[k], centres[k] = ratings[k]/spread, (m.Offset+m.UserBias[user]+m.ItemBias[item])/spread
		for c, sigma := range m.Singular {
			right.Row(k)[c] = m.v.Row(int(item))[c] * math.Sqrt(sigma) / (m.Gain * spread)
		}
	}
	if len(m.Singular) > 0 {
		for c, l := range completion.FoldIn(completionLosses[m.Loss](m, ratings, centres), right, m.placement.Multiplier) {
			m.u.Row(user)[c] = l / math.Sqrt(m.Singular[c])
		}
	}
}

// guessPlacement stands in for what format 1 did not always save. At a useful radius the
// multiplier is near the top singular value of noise: slopes of random sign at the ratings.
func (m *Completion) guessPlacement() (*placement, error) {
	slope := 1.0
	switch {
	case m.Loss == Quantile:
		slope = math.Sqrt(m.Tau * (1 - m.Tau))
	case m.Loss == Ordinal && m.Low < m.High:
		slope = 2 * float64(len(m.Levels)-1) / (m.High - m.Low)
	}
	rng, noise := rand.New(rand.NewPCG(0, 0)), make([]float64, len(m.rated.index))
	for k := range noise {
		noise[k] = slope * float64(2*rng.IntN(2)-1)
	}
	sigma, err := completion.Ball{Pattern: m.rated.pattern()}.NewFork(capability.Env{}).TopValue(noise)
	return &placement{Multiplier: sigma, BiasLimit: (m.High - m.Low) / 2}, err
}

// merged returns the pairs that are in a or in b, which has at least as many rows.
func merged(a, b pairs) pairs {
	both := pairs{cols: b.cols, start: []int{0}}
	for i := range b.rows() {
		row := slices.Clone(b.row(i))
		if i < a.rows() {
			row = append(row, a.row(i)...)
			slices.Sort(row)
		}
		both.index = append(both.index, slices.Compact(row)...)
		both.start = append(both.start, len(both.index))
	}
	return both
}
