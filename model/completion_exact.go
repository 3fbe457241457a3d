package model

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/oracles/completion"
)

// A lowRankFit is a matrix, found by least squares, whose entries are near the ratings, each
// divided by its column's unit.
type lowRankFit struct {
	users, items kernel.Dense // its factors
	// noise is the root mean square residual, corrected for the degrees of freedom.
	noise float64
}

// tryExactFit adds one more trial for ratings that are those of a low-rank matrix, with little
// or no noise. If that trial is the best, it returns the matrix from which the final solve starts.
//
// The best radius for such ratings is the matrix's own nuclear norm, and a small miss does harm:
// below it the fit is shrunken and slow to prove, and above it the fit is not unique. A path on a
// part of the ratings cannot find it closely enough, but does show the rank:
//
//	M = the least-squares fit of all the ratings, at a rank where the path's singular values drop
//	go on only if M leaves little noise, and a fit at its rank beats the path on held-out ratings
//	radius = ‖M − centre‖_nuclear + room for the residuals, so that the least loss is 0
func (p *radiusPath) tryExactFit(ctx context.Context, all rated, split *ratingSplit, f form) (*completion.Matrix, error) {
	const (
		// On a large problem, the path must have brought the held-out loss under this share of the centre's.
		promising = 0.6
		// These are shares of a typical rating's distance from the centre. Noise under negligible
		// is within the default tolerance, and a solve cannot resolve residuals under resolved.
		negligible, resolved, maxNoise = 1e-7, 1e-5, 0.05
		// Fitting the noise takes the full rank, which is quick only up to maxSide.
		maxSide = 500
	)
	m, stopped := p.m, func() bool { return ctx.Err() != nil }
	if m.Loss != Absolute || len(p.folds) == 1 && p.best.Loss > promising*p.centreLoss {
		return nil, nil
	}
	c := m.newCentre(all, f)
	scaled, distances := rated{all.pairs, make([]float64, len(all.value))}, make([]float64, len(all.value))
	all.each(func(k, user, item int) {
		scaled.value[k], distances[k] = all.value[k]/c.unit(item), (all.value[k]-c.at(user, item))/c.unit(item)
	})
	estimate, err := p.estimate(&c)
	if err != nil {
		return nil, err
	}
	typical, side := typicalDistance(distances, 0), min(all.rows(), all.cols)
	fit := fitLowRank(scaled, estimate, negligible*typical, stopped)
	noisy := fit.noise > negligible*typical
	if fit.noise > maxNoise*typical || noisy && side > min(maxSide, p.folds[0].maxRank) {
		return nil, nil
	}
	t, unclipped, err := p.validate(fit, &c, scaled, split, stopped)
	if err != nil || stopped() || !(t.cost < p.best.cost) {
		return nil, err
	}

	x, err := completion.Product(p.folds[0].oriented(c.addTo(fit.users, fit.items, -1)))
	if err != nil {
		return nil, err
	}
	if t.Radius = floats.Sum(x.Singular); noisy {
		// The residuals E have ‖E‖_nuclear ≤ √side·‖E‖_F. A start a little short of M makes them large enough to resolve.
		t.Radius += max(fit.noise, resolved*typical) * math.Sqrt(float64(side)*float64(len(all.value)))
		x = x.Scaled(1 - resolved)
	}
	t.Radius = significant(t.Radius*(1+1e-6), 7) // which rounds it up
	p.insert(t)
	p.best, m.unclipped = t, unclipped && min(shortestRow(all.pairs), shortestRow(all.transposed().pairs)) > t.rank
	m.note("the known values are those of a matrix of rank %d, to within %.1g of their typical spread, so the radius is the one that holds it",
		t.rank, max(fit.noise/typical, 1e-12))
	return x, nil
}

// estimate returns the first fold's scores at the best trial, as users by items, in the units of c.
func (p *radiusPath) estimate(c *centre) (*completion.Matrix, error) {
	fold, x := p.folds[0], p.best.matrix.Scaled(p.best.gain)
	users, items := fold.oriented(x.Left, x.Right)
	users, items = fold.addTo(users, items, 1)
	changeUnits(items, &fold.centre, c)
	return completion.Product(users, items)
}

// validate fits each fold at the rank of fit, and measures those fits on the ratings held out. It
// also reports whether they do as well without being clipped to the range of the ratings.
func (p *radiusPath) validate(fit lowRankFit, c *centre, scaled rated, split *ratingSplit, stopped func() bool) (t radiusTrial, unclipped bool, err error) {
	start, err := completion.Product(fit.users, fit.items)
	if err != nil {
		return t, false, err
	}
	t = radiusTrial{gain: 1, rank: len(start.Singular)}
	for k, fold := range p.folds {
		train, _ := split.parts(scaled, k)
		users, items, _ := completion.FitRank(train.entries(), train.transposed().entries(), start, t.rank, stopped)
		changeUnits(items, c, &fold.centre)
		x, err := completion.Product(fold.oriented(fold.addTo(users, items, -1)))
		if err != nil {
			return t, false, err
		}
		fold.held.Entries(fold.x, x.Left, x.Right)
	}
	clipped := t
	p.measure(&clipped)
	for k := range p.low {
		p.low[k], p.high[k] = math.Inf(-1), math.Inf(1)
	}
	if p.measure(&t); t.cost > clipped.cost/clearlyBetter {
		return clipped, false, nil
	}
	return t, true, nil
}

// changeUnits rescales the items' factors from the units of one centre to those of another.
func changeUnits(items kernel.Dense, from, to *centre) {
	for item := range items.Rows {
		kernel.Scale(items.Row(item), from.unit(item)/to.unit(item))
	}
}

// addTo returns the factors of users·itemsᵀ plus sign times the centre, which is in its own units.
func (c *centre) addTo(users, items kernel.Dense, sign float64) (left, right kernel.Dense) {
	left, right = kernel.NewDense(users.Rows, users.Cols+2), kernel.NewDense(items.Rows, items.Cols+2)
	for i := range users.Rows {
		copy(left.Row(i), slices.Concat(users.Row(i), []float64{sign, sign * c.user[i]}))
	}
	for j := range items.Rows {
		copy(right.Row(j), slices.Concat(items.Row(j), []float64{(c.offset + c.item[j]) / c.unit(j), 1 / c.unit(j)}))
	}
	return left, right
}

// fitLowRank tries the ranks after which the estimate's singular values fall most steeply, the
// lowest first, until one leaves a noise that is negligible. A rank must have clearly fewer
// degrees of freedom than there are ratings, since otherwise it would fit any.
func fitLowRank(r rated, estimate *completion.Matrix, negligible float64, stopped func() bool) (best lowRankFit) {
	const tries, maxRank, fewestSpare = 3, 64, 5
	n, sigma := len(r.value), append(slices.Clone(estimate.Singular), 0)
	spare := func(rank int) int { return n - rank*(r.rows()+r.cols-rank) }
	var ranks []int
	for rank := 1; rank < len(sigma) && rank <= maxRank && rank < min(r.rows(), r.cols) && spare(rank) >= max(n/4, fewestSpare); rank++ {
		ranks = append(ranks, rank)
	}
	slices.SortStableFunc(ranks, func(a, b int) int { return cmp.Compare(sigma[a]/sigma[a-1], sigma[b]/sigma[b-1]) })
	byUser, byItem := r.entries(), r.transposed().entries()
	best.noise = math.Inf(1)
	for _, rank := range slices.Sorted(slices.Values(ranks[:min(tries, len(ranks))])) {
		users, items, squares := completion.FitRank(byUser, byItem, estimate, rank, stopped)
		if noise := math.Sqrt(squares / float64(spare(rank))); noise < best.noise/2 {
			best = lowRankFit{users, items, noise}
		}
		if best.noise <= negligible {
			break
		}
	}
	return best
}

func shortestRow(p pairs) int {
	shortest := p.cols
	for i := range p.rows() {
		shortest = min(shortest, len(p.row(i)))
	}
	return shortest
}
