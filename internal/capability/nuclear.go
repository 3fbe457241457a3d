package capability

// A NuclearBall is the set of rows×cols matrices whose singular values sum to at
// most radius.
type NuclearBall interface {
	NuclearShape() (rows, cols int, radius float64)
}
