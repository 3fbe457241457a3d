//go:build mpi

package mpi

/*
#cgo pkg-config: ompi-c
#include <mpi.h>
#include <sched.h>
#include <time.h>

// await gives the core away while it waits, which MPI_Wait does not. A nap is a
// fiftieth of the wait so far, so it adds little to it.
static void await(MPI_Request request) {
	double start = MPI_Wtime();
	for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE), !done;) {
		double nap = (MPI_Wtime() - start) / 50;
		if (nap < 10e-6) {
			sched_yield();
		} else {
			nanosleep(&(struct timespec){.tv_nsec = nap < 2e-3 ? nap * 1e9 : 2e6}, NULL);
		}
	}
}

static int join(int *rank, int *size) {
	int level;
	if (MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &level) != MPI_SUCCESS) return 0;
	MPI_Comm_rank(MPI_COMM_WORLD, rank);
	MPI_Comm_size(MPI_COMM_WORLD, size);
	return level >= MPI_THREAD_SERIALIZED;
}

static void meet(void) {
	MPI_Request request;
	MPI_Ibarrier(MPI_COMM_WORLD, &request);
	await(request);
}

// Each operation waits on a short message. The bulk follows in a blocking call, since
// a rank that napped would hold up every fragment of it.

static int broadcast_count(int count) {
	MPI_Request request;
	MPI_Ibcast(&count, 1, MPI_INT, 0, MPI_COMM_WORLD, &request);
	await(request);
	return count;
}

static void broadcast(void *words, int count) { MPI_Bcast(words, count, MPI_UINT64_T, 0, MPI_COMM_WORLD); }

static void share_counts(int count, int *counts) {
	MPI_Request request;
	MPI_Iallgather(&count, 1, MPI_INT, counts, 1, MPI_INT, MPI_COMM_WORLD, &request);
	await(request);
}

static void gather(void *words, int count, void *all, int *counts, int *starts) {
	MPI_Gatherv(words, count, MPI_UINT64_T, all, counts, starts, MPI_UINT64_T, 0, MPI_COMM_WORLD);
}

static void reduce(double *v, int count, _Bool largest) {
	MPI_Op op = largest ? MPI_MAX : MPI_SUM;
	if (count > 256) {
		meet();
		MPI_Allreduce(MPI_IN_PLACE, v, count, MPI_DOUBLE, op, MPI_COMM_WORLD);
		return;
	}
	MPI_Request request;
	MPI_Iallreduce(MPI_IN_PLACE, v, count, MPI_DOUBLE, op, MPI_COMM_WORLD, &request);
	await(request);
}

static void abort_job(int code) { MPI_Abort(MPI_COMM_WORLD, code); }
*/
import "C"

import (
	"errors"
	"math"
	"os"
	"unsafe"

	"github.com/mopes-opt/mopes/internal/distributed/cluster"
)

// defaults are the parameters of Open MPI that suit a Go program, unless the user has set them.
var defaults = map[string]string{
	"OMPI_MCA_opal_signal":         "", // Go needs its own handlers
	"OMPI_MCA_mpi_yield_when_idle": "1",
}

const built = true

func join() (Job, error) {
	for name, value := range defaults {
		if _, set := os.LookupEnv(name); !set {
			if err := os.Setenv(name, value); err != nil {
				return nil, err
			}
		}
	}
	var rank, size C.int
	if C.join(&rank, &size) == 0 {
		return nil, errors.New("this Open MPI cannot be called from several threads; use one built with thread support")
	}
	return world{int(rank), int(size)}, nil
}

type world struct{ rank, size int }

func (w world) Place() (rank, size int) { return w.rank, w.size }

func (world) Finish() {
	C.meet()
	C.MPI_Finalize()
}

func (world) Abort(code int) { C.abort_job(C.int(code)) }

func count(words int) C.int {
	if words > math.MaxInt32 {
		panic("a message between ranks is over MPI's limit of 16 GB")
	}
	return C.int(words)
}

func address(m cluster.Message) unsafe.Pointer { return unsafe.Pointer(unsafe.SliceData(m)) }

func (w world) Broadcast(m cluster.Message) cluster.Message {
	n := C.broadcast_count(count(len(m)))
	if w.rank > 0 {
		m = make(cluster.Message, n)
	}
	if n > 0 {
		C.broadcast(address(m), n)
	}
	return m
}

func (w world) Gather(m cluster.Message) []cluster.Message {
	counts, starts := make([]C.int, w.size), make([]C.int, w.size+1)
	C.share_counts(count(len(m)), &counts[0])
	if w.rank > 0 {
		C.gather(address(m), count(len(m)), nil, nil, nil)
		return nil
	}
	counts[0] = 0 // the root's own message stays where it is
	for k, n := range counts {
		starts[k+1] = count(int(starts[k]) + int(n))
	}
	words := make(cluster.Message, starts[w.size])
	C.gather(nil, 0, address(words), &counts[0], &starts[0])
	all := []cluster.Message{m}
	for k := 1; k < w.size; k++ {
		all = append(all, words[starts[k]:starts[k+1]:starts[k+1]])
	}
	return all
}

func (world) Reduce(v []float64, op cluster.Op) {
	C.reduce((*C.double)(&v[0]), count(len(v)), op == cluster.Max)
}
