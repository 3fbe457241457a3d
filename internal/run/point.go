package run

import "github.com/mopes-opt/mopes/internal/linalg/kernel"

// A Point is the vertex of a set that has no compact form. Unlike other vertices it
// is valid only until the next call of an oracle.
type Point struct{ X []float64 }

// Dot returns the inner product of the point and x.
func (p *Point) Dot(x []float64) float64 { return kernel.Dot(p.X, x) }

// AddTo adds weight times the point to dst.
func (p *Point) AddTo(dst []float64, weight float64) { kernel.Axpy(dst, weight, p.X) }

// Floats returns the point's length.
func (p *Point) Floats() int { return len(p.X) }
