// Package collab fits the item side of a low-rank matrix of ratings, and sees the users
// only through the noisy sums of a [privacy.Curator]. So a fault here can spoil the
// model, but not its privacy.
//
//	release the number of users, and the mean and spread of their ratings
//	release each item's popularity, and its sum of residuals: these give the biases
//	V = one constant column, for a user's own level
//	repeat, while most of the last block stood out from the noise:
//	    each user: fit their own row on V;  g = the gradient of their loss
//	    find a block of leading eigenvectors of C = Σ ggᵀ, off its diagonal, by noisy products with C
//	    add to V those that stand out from the noise, and rescale V
//	correct V by noisy gradients, rescale it, and correct the biases
//
// The loop is the private Frank-Wolfe method of Jain, Thakkar and Thakurta: the item
// side of a vertex of the nuclear ball is the top eigenvector of C, and the user side
// stays with the users. The blocks, the corrections and the shrinking of each item by
// its popularity are ours. Time is linear in the ratings and the items; C is never formed.
//
// References:
//   - Jain, Thakkar and Thakurta, "Differentially private matrix completion revisited", arXiv 1712.09765.
//   - Hardt and Price, "The noisy power method", NeurIPS 2014.
//   - Tipping and Bishop, "Probabilistic principal component analysis", JRSS B 61, 1999.
package collab

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/privacy"
)

// A User has one or more items, rising, and a rating in [−1, 1] for each.
type User struct {
	Items   []int32
	Ratings []float64

	gradient []float64 // kept between the products of one search
}

// weight gives a part with an entry of about 1 for each item a length of about 1.
func (u *User) weight() float64 { return 1 / math.Sqrt(float64(len(u.Items))) }

// A Curator is a [privacy.Curator] of users.
type Curator interface {
	Sum(context.Context, privacy.Query[User]) (privacy.Release, error)
	Left() float64
}

type (
	query  = privacy.Query[User]
	worker = func(*User) privacy.Part
)

// The shares of the budget. What the searches leave goes to the corrections of the
// factors or, if there are none, of the biases.
const (
	censusShare      = 0.03
	popularityShare  = 0.05
	firstBiasShare   = 0.10
	firstSearchShare = 0.24
	laterSearchShare = 0.12
	interimShare     = 0.04 // the correction between two searches
	rescaleShare     = 0.01
	lastBiasShare    = 0.05
)

const (
	maxSearches = 3
	corrections = 4
	// A user's own level is first taken to vary half as much as a rating does about it.
	levelFactor = 0.5
)

// A fit is a model in the making. All that it holds comes from releases.
type fit struct {
	Model
	curator Curator
	rng     *rand.Rand // where the searches start, which need not be secret
	items   int
	// unitNoise is the noise of a release that spends the whole budget.
	unitNoise float64
	// spread is the typical deviation of one user's ratings.
	spread float64
	// popularity has for each item the sum of its raters' weights.
	popularity      []float64
	totalPopularity float64
	// reliability has for each factor the share of its variance that a typical user's ratings reveal.
	reliability []float64
}

// Fit spends the whole budget of c on a model of so many items.
func Fit(ctx context.Context, c Curator, items int) (*Model, error) {
	f := &fit{curator: c, items: items, rng: rand.New(rand.NewPCG(0, 0))}
	f.Bias, f.Factors = make([]float64, items), kernel.NewDense(items, 1)
	for j := range items {
		f.Factors.Data[j] = levelFactor
	}
	for _, stage := range []func(context.Context) error{f.census, f.countRaters, f.startBiases, f.grow, f.polish, f.finishBiases} {
		if err := stage(ctx); err != nil {
			return nil, err
		}
	}
	return &f.Model, nil
}

// grow takes the Frank-Wolfe steps.
func (f *fit) grow(ctx context.Context) error {
	for share := firstSearchShare; f.promising(share); share = laterSearchShare {
		if f.Steps++; f.Steps > 1 {
			if err := f.correctFactors(ctx, interimShare, 0.5); err != nil {
				return err
			}
		}
		found, err := f.search(ctx, share)
		if err != nil || found == 0 {
			return err
		}
		f.Found += found
		if err := f.rescale(ctx); err != nil || 4*found < 3*block || f.Steps == maxSearches {
			return err
		}
	}
	return nil
}

// polish corrects the factors by steps that shrink, and so average the noise of the releases.
func (f *fit) polish(ctx context.Context) error {
	if f.Found == 0 {
		return f.rescale(ctx)
	}
	share := (f.curator.Left() - lastBiasShare - corrections/2*rescaleShare) / corrections
	for t := range corrections {
		err := f.correctFactors(ctx, share, 1/(float64(t)+1.3))
		if err == nil && t%2 == 1 {
			err = f.rescale(ctx)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
