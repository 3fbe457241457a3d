package model

import (
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

const (
	// A bias is shrunk as if its user or item had so many more ratings at the centre.
	shrinkage = 4
	// A residual counts for at most so many typical ones, as in Huber's estimate.
	influence  = 2
	biasSweeps = 8
	// sampleSize is enough residuals to tell their typical size.
	sampleSize = 1 << 15
)

// A centre is offset + user[i] + item[j].
type centre struct {
	offset     float64
	user, item []float64
	// limit is the most that one residual counts for in a bias.
	limit float64
	// Under [ScaleColumns] these have each column's unit and extremes. Otherwise they are nil.
	spread, low, high []float64
}

func (c *centre) at(user, item int) float64 { return c.offset + c.user[user] + c.item[item] }

// unit returns the number by which the solve divides an item's ratings.
func (c *centre) unit(item int) float64 {
	if c.spread == nil {
		return 1
	}
	return c.spread[item]
}

func (m *Completion) newCentre(r rated, f form) centre {
	if f.scale == ScaleColumns {
		return m.columnCentre(r, f.center)
	}
	residuals := slices.Clone(r.value)
	c := centre{offset: orderStatistic(residuals, 0.5), user: make([]float64, r.rows()), item: make([]float64, r.cols)}
	if f.center == Median {
		return c
	}
	if c.fitBiases(r); m.Loss == Ordinal {
		return c // With few levels a median sits at one of them, far from the thresholds.
	}
	r.each(func(k, i, j int) { residuals[k] = r.value[k] - c.user[i] - c.item[j] })
	level := 0.5
	if m.Loss == Quantile {
		level = m.Tau
	}
	c.offset = orderStatistic(residuals, level)
	return c
}

// fitBiases lowers Σ huber(rating − centre) + shrinkage/2·Σ bias², by turns in the
// offset, the items and the users. Plain means would follow a single wild rating.
func (c *centre) fitBiases(r rated) {
	c.limit = influence * typicalDistance(r.value, c.offset)
	perItem, pull := make([]float64, r.cols), make([]float64, r.cols)
	for _, j := range r.index {
		perItem[j]++
	}
	for range biasSweeps {
		clear(pull)
		for i := range r.rows() {
			index, value := r.index[r.start[i]:r.start[i+1]], r.value[r.start[i]:r.start[i+1]]
			c.refineUser(i, index, value)
			for k, j := range index {
				pull[j] += min(max(value[k]-c.offset-c.user[i]-c.item[j], -c.limit), c.limit)
			}
		}
		for j := range c.item {
			c.item[j] += (pull[j] - shrinkage*c.item[j]) / (perItem[j] + shrinkage)
		}
		c.offset += takeMean(c.user) + takeMean(c.item)
	}
}

// refineUser takes one step in the bias of a user, who gave those items those ratings.
func (c *centre) refineUser(user int, items []int32, ratings []float64) {
	sum, bias := 0.0, c.user[user]
	for k, j := range items {
		sum += min(max(ratings[k]-c.offset-bias-c.item[j], -c.limit), c.limit)
	}
	c.user[user] += (sum - shrinkage*bias) / (float64(len(items)) + shrinkage)
}

// takeMean subtracts the mean from x, and returns it.
func takeMean(x []float64) (mean float64) {
	for _, v := range x {
		mean += v / float64(len(x))
	}
	for k := range x {
		x[k] -= mean
	}
	return mean
}

// typicalDistance returns the median distance from middle of the values that are not at it.
func typicalDistance(values []float64, middle float64) float64 {
	var distances []float64
	for k := 0; k < len(values); k += 1 + len(values)/sampleSize {
		if d := math.Abs(values[k] - middle); d > 0 {
			distances = append(distances, d)
		}
	}
	if distances == nil {
		return 0
	}
	return orderStatistic(distances, 0.5)
}

// orderStatistic returns the quantile of x at a level, between its two nearest
// values, in linear time. It reorders x.
func orderStatistic(x []float64, level float64) float64 {
	at := level * float64(len(x)-1)
	k := int(at)
	kernel.Select(x, k)
	if share := at - float64(k); share > 0 {
		return x[k] + share*(slices.Min(x[k+1:])-x[k])
	}
	return x[k]
}
