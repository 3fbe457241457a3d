//go:build !mpi

package mpi

import "errors"

const built = false

// join says how to get a binary that can.
func join() (Job, error) {
	return nil, errors.New("this mopes was built without MPI, so each rank would do the whole job alone; " +
		"install Open MPI (on Debian, openmpi-bin, libopenmpi-dev and pkg-config), " +
		"then build the other in a clone of mopes with: go install -tags mpi ./cmd/mopes")
}
