// Package set holds convex sets to minimise over.
//
// A set is immutable, and safe to share between goroutines and solves. Its
// constructor returns no error: what was wrong with the arguments is reported by
// the solve, or by the first call to an oracle.
package set

import "github.com/mopes-opt/mopes/oracle"

// Convex is a convex set that offers both projection and linear minimisation.
type Convex interface {
	oracle.Projector
	oracle.LinearMinimizer
}
