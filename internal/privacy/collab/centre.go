package collab

import (
	"context"
	"math"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/privacy"
)

// onlyRow is the one row of a release that is not about items.
var onlyRow = []int32{0}

// census releases the number of users, and the sums of the mean and of the standard
// deviation of each one's ratings. As mean² + deviation² ≤ 1, no part is shortened.
func (f *fit) census(ctx context.Context) error {
	r, err := f.curator.Sum(ctx, query{Rows: 1, Cols: 3, Share: censusShare, NewWorker: func() worker {
		return func(u *User) privacy.Part {
			var mean, square float64
			for _, x := range u.Ratings {
				mean, square = mean+x/float64(len(u.Ratings)), square+x*x/float64(len(u.Ratings))
			}
			deviation := math.Sqrt(max(0, square-mean*mean))
			return privacy.Part{Rows: onlyRow, Entries: []float64{1 / math.Sqrt2, mean / math.Sqrt2, deviation / math.Sqrt2}}
		}
	}})
	if err != nil {
		return err
	}
	kernel.Scale(r.Data, math.Sqrt2)
	f.Users, f.UsersNoise, f.unitNoise = max(0, r.Data[0]), math.Sqrt2*r.Noise, r.Noise*math.Sqrt(censusShare)
	// A mean that the noise drowns falls back on a guess, which is good to about ±1/2.
	mean := func(sum, guess float64) float64 {
		weight := 4*f.UsersNoise*f.UsersNoise + tiny
		return (f.Users*sum + weight*guess) / (f.Users*f.Users + weight)
	}
	const usualSpread, leastSpread = 0.5, 0.02
	f.Offset = min(max(mean(r.Data[1], 0), -1), 1)
	// Too small a spread would clip every residual, so it is at least its own error.
	f.spread = min(max(mean(r.Data[2], usualSpread), leastSpread, min(f.UsersNoise/(f.Users+1), usualSpread)), 1)
	return nil
}

// countRaters releases the popularity of the items.
func (f *fit) countRaters(ctx context.Context) error {
	r, err := f.curator.Sum(ctx, query{Rows: f.items, Cols: 1, Share: popularityShare, NewWorker: func() worker {
		var part []float64
		return func(u *User) privacy.Part {
			part = sized(part, len(u.Items))
			for k := range part {
				part[k] = u.weight()
			}
			return privacy.Part{Rows: u.Items, Entries: part}
		}
	}})
	if err != nil {
		return err
	}
	f.popularity, f.totalPopularity = denoiseCounts(r.Data, r.Noise), tiny
	for _, d := range f.popularity {
		f.totalPopularity += d
	}
	return nil
}

func (f *fit) startBiases(ctx context.Context) error { return f.correctBiases(ctx, firstBiasShare, 1) }

// finishBiases spends what is left. The two releases of the biases count by their shares.
func (f *fit) finishBiases(ctx context.Context) error {
	left := f.curator.Left()
	return f.correctBiases(ctx, left, left/(left+firstBiasShare))
}

// correctBiases releases each item's sum of residuals, and goes that step of the way to the biases it shows.
func (f *fit) correctBiases(ctx context.Context, share, step float64) error {
	const headroom = 1.2 // Most users' parts are then not shortened.
	slope := 1 / (headroom * f.spread)
	r, err := f.curator.Sum(ctx, query{Rows: f.items, Cols: 1, Share: share, NewWorker: func() worker {
		p := newPlacer(f.Factors)
		return func(u *User) privacy.Part {
			p.place(&f.Model, u)
			kernel.Scale(p.residual, slope*u.weight())
			return privacy.Part{Rows: u.Items, Entries: p.residual}
		}
	}})
	if err == nil {
		// Where nothing stands out from the noise, items are taken to differ as they usually do.
		usual := f.spread / 2
		f.learn(kernel.View(f.items, 1, f.Bias), r, 0, slope, step, usual*usual)
	}
	return err
}
