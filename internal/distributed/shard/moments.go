package shard

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/distributed/cluster"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
)

// Weight returns the sum of n weights. Nil weights are all 1.
func Weight(weights []float64, n int) float64 {
	if weights == nil {
		return float64(n)
	}
	return floats.Sum(weights)
}

// Moments is [samples.Matrix.Moments] on the rows of every rank.
func Moments(g *cluster.Group, a *samples.Matrix, weights []float64) (mean, std []float64) {
	if g == nil {
		return a.Moments(weights)
	}
	n, d := a.Dims()
	own, spread := make([]float64, d), make([]float64, d)
	if n > 0 {
		own, spread = a.Moments(weights)
	}
	weight := Weight(weights, n)
	share := weight / g.Sum(weight)[0]
	mean, std = g.Sum(floats.ScaleTo(make([]float64, d), share, own)...), make([]float64, d)
	for j, s := range spread {
		std[j] = share * (s*s + (own[j]-mean[j])*(own[j]-mean[j]))
	}
	for j, variance := range g.Sum(std...) {
		std[j] = math.Sqrt(variance)
	}
	return mean, std
}
