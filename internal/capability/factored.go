package capability

// A Factored set is a forked set whose points are the observed entries of matrices
// too large to form. It keeps each matrix as its factors, in a [Vertex] that acts as
// the observed entries, and every vertex that it returns is of that kind.
type Factored interface {
	// Factors returns the factors of the latest projection.
	Factors() Vertex
	// Blend returns the factors of a matrix at or very near the given convex combination.
	Blend(matrices []Vertex, weights []float64) (Vertex, error)
	// Distance returns the distance between two matrices, unobserved entries included.
	Distance(a, b Vertex) float64
	// Keep is given the factors of each point that is the best so far.
	Keep(Vertex)
}

// An Estimator is a linear minimiser for which a tight bound costs many steps, so
// that a solve asks for one only when it expects to gain by it.
type Estimator interface {
	// EstimateLinear returns a guess at the minimum of <dir, ·>. It proves nothing.
	EstimateLinear(dir []float64) (float64, error)
	// BoundLinear returns a number that is never above that minimum, and is meant
	// to be within slack of it.
	BoundLinear(dir []float64, slack float64) (float64, error)
}

// A Sound objective is convex by construction, and so long that a solve should not
// keep copies of its cuts to test later ones against.
type Sound interface {
	Sound()
}
