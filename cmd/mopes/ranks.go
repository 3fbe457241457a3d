package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/mopes-opt/mopes/internal/distributed/cluster"
	"github.com/mopes-opt/mopes/internal/distributed/mpi"
)

// grace is how long a rank that has failed leaves for rank 0 to end the job, so that
// a fault which all of them meet is told once.
const grace = 500 * time.Millisecond

// runRank carries out one rank's part of a command line under mpirun, and returns its
// exit code. It catches no signal: mpirun sends one when another rank has died, and
// nothing may be written then.
func runRank(rank int, args []string) int {
	job, err := mpi.Join()
	if err != nil {
		if rank > 0 {
			time.Sleep(4 * grace)
		}
		fmt.Fprintln(os.Stderr, "mopes:", err)
		return exitBadUsage
	}
	if os.Getenv("GOMAXPROCS") == "" {
		runtime.GOMAXPROCS(max(1, runtime.GOMAXPROCS(0)/mpi.Neighbours()))
	}
	if os.Getenv("GOGC") == "" {
		// A shard may fill its machine, and holds no pointers, so collecting often is cheap.
		debug.SetGCPercent(10)
	}
	ctx := cluster.With(context.Background(), cluster.New(job))
	var complaint strings.Builder
	stdout, stderr := io.Writer(os.Stdout), io.Writer(os.Stderr)
	if rank > 0 {
		stdout, stderr = io.Discard, &complaint
	}
	exit := run(ctx, args, stdout, stderr)
	if exit == exitBadData || exit == exitBadUsage {
		if rank > 0 {
			time.Sleep(grace + min(time.Duration(rank-1)*grace/4, 2*grace))
			fmt.Fprint(os.Stderr, complaint.String())
		}
		job.Abort(exit)
	}
	job.Finish()
	return exit
}

// agreeOnCommand refuses ranks that differ in their version or arguments. Each builds its
// own part of the loss, so they would prove a bound for a problem that nobody posed.
func agreeOnCommand(g *cluster.Group, args []string) error {
	lines := cluster.Share(g, fmt.Sprintf("mopes %s with %q", version(), args))
	if k := slices.IndexFunc(lines, func(line string) bool { return line != lines[0] }); k >= 0 {
		return usagef("rank 0 runs %s, but rank %d runs %s; give every rank the same program and arguments, and each will find its share", lines[0], k, lines[k])
	}
	return nil
}

// rankJSON is what --json adds under mpirun.
type rankJSON struct {
	Ranks int `json:"ranks"`
	cluster.Traffic
}

func newRankJSON(g *cluster.Group) *rankJSON {
	if g == nil {
		return nil
	}
	return &rankJSON{g.Size(), g.Traffic()}
}
