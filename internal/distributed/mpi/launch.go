// Package mpi is the [cluster.Collective] of Open MPI. It needs cgo, and is built only
// with the tag mpi; without it, the package can only tell that it is wanted.
package mpi

import (
	"cmp"
	"os"
	"strconv"

	"github.com/mopes-opt/mopes/internal/distributed/cluster"
)

// A Job is this process's part in what mpirun started.
type Job interface {
	cluster.Collective
	// Finish waits for every rank to finish too.
	Finish()
	// Abort ends every rank at once, and makes mpirun exit with the code.
	Abort(code int)
}

// Launched reports whether mpirun started this process, and if so as which rank.
func Launched() (rank int, ok bool) {
	rank, err := strconv.Atoi(cmp.Or(os.Getenv("OMPI_COMM_WORLD_RANK"), os.Getenv("PMIX_RANK")))
	return rank, err == nil
}

// Neighbours returns the number of ranks on this machine, this one included.
func Neighbours() int {
	n, _ := strconv.Atoi(os.Getenv("OMPI_COMM_WORLD_LOCAL_SIZE"))
	return max(n, 1)
}
