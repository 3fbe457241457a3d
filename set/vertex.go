package set

import (
	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// A oneHot is a vertex with a single entry that is not zero.
type oneHot struct {
	index int
	value float64
}

func (v oneHot) Dot(x []float64) float64 { return v.value * x[v.index] }

func (v oneHot) AddTo(dst []float64, weight float64) { dst[v.index] += weight * v.value }

func (v oneHot) Floats() int { return 2 }

// store writes the vertex out in full.
func (v oneHot) store(dst []float64) {
	clear(dst)
	dst[v.index] = v.value
}

// A sparse vertex lists the entries that may not be zero.
type sparse []oneHot

func (v sparse) Dot(x []float64) float64 {
	sum := 0.0
	for _, entry := range v {
		sum += entry.Dot(x)
	}
	return sum
}

func (v sparse) AddTo(dst []float64, weight float64) {
	for _, entry := range v {
		entry.AddTo(dst, weight)
	}
}

func (v sparse) Floats() int { return 2 * len(v) }

// A dense vertex has no structure to exploit.
type dense []float64

func (v dense) Dot(x []float64) float64 { return kernel.Dot(v, x) }

func (v dense) AddTo(dst []float64, weight float64) { kernel.Axpy(dst, weight, v) }

func (v dense) Floats() int { return len(v) }

// minimizeByVertex is MinimizeLinear for a set that finds its answer as a vertex.
func (s space) minimizeByVertex(set capability.VertexMinimizer, dst, dir []float64) (float64, error) {
	if err := s.accept(dst); err != nil {
		return 0, err
	}
	v, bound, err := set.MinimizeVertex(dir)
	if err != nil {
		return 0, err
	}
	clear(dst)
	v.AddTo(dst, 1)
	return bound, nil
}
