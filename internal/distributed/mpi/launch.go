// Package mpi is the [cluster.Collective] of Open MPI. It needs cgo, and is built only
// with the tag mpi; without it, the package can only tell that it is wanted.
package mpi

import (
	"cmp"
	"errors"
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

// Launched reports whether this process is a rank that must join a job, and if so which.
// The only task of a Slurm job runs as any process does.
func Launched() (rank int, ok bool) {
	if rank, err := strconv.Atoi(os.Getenv("OMPI_COMM_WORLD_RANK")); err == nil {
		return rank, built || os.Getenv("OMPI_COMM_WORLD_SIZE") != "1"
	}
	rank, err := strconv.Atoi(cmp.Or(os.Getenv("PMIX_RANK"), os.Getenv("PMI_RANK")))
	tasks := cmp.Or(os.Getenv("PMI_SIZE"), os.Getenv("SLURM_STEP_NUM_TASKS"), os.Getenv("SLURM_NTASKS"), os.Getenv("SLURM_NPROCS"))
	return rank, err == nil && (rank > 0 || tasks != "1")
}

// Join connects this process to the other ranks. From then on Open MPI ends the job on any error of its own.
func Join() (Job, error) {
	if cmp.Or(os.Getenv("OMPI_COMM_WORLD_RANK"), os.Getenv("PMIX_RANK")) == "" {
		return nil, errors.New("PMI_RANK shows that MPICH, Intel MPI or srun --mpi=pmi2 started this job, so each rank would do all of it alone; " +
			"only Open MPI is supported, so use its mpirun. If the tasks are meant to be independent, start mopes with env -u PMI_RANK")
	}
	return join()
}

// Neighbours returns the number of ranks on this machine, this one included.
func Neighbours() int {
	n, _ := strconv.Atoi(os.Getenv("OMPI_COMM_WORLD_LOCAL_SIZE"))
	return max(n, 1)
}
