package capability

import "github.com/mopes-opt/mopes/oracle"

// An Enclosed set is a simpler one cut by linear constraints.
type Enclosed interface {
	// Enclosure returns the simpler set.
	Enclosure() oracle.LinearMinimizer
}

// A Penalisable objective is a hinge loss, some of whose rows the set holds at a
// margin of 1 or more. That set is a ball about zero, cut by just those rows.
type Penalisable interface {
	// Penalised returns the loss with the given weight on each of those rows, or nil if
	// there are none. On the set it is never above the objective, whatever the weight.
	Penalised(weight float64) oracle.Objective
}
