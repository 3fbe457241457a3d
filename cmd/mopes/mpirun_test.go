//go:build mpi

package main

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/mopes-opt/mopes/internal/testing/testenv"
)

// A launch is one run of mpirun.
type launch struct {
	*exec.Cmd
	stdout, stderr strings.Builder
}

// mpirun starts ranks that talk through shared memory and loopback alone.
func mpirun(t *testing.T, ranks int, command ...string) *launch {
	flags := strings.Fields("--allow-run-as-root --oversubscribe --bind-to none --mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo -np")
	return start(t, slices.Concat([]string{testenv.Command(t, "mpirun")}, flags, []string{fmt.Sprint(ranks)}, command))
}

func start(t *testing.T, command []string) *launch {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	l := &launch{Cmd: exec.CommandContext(ctx, command[0], command[1:]...)}
	l.Stdout, l.Stderr, l.WaitDelay = &l.stdout, &l.stderr, 5*time.Second
	l.Cancel = func() error { return l.Process.Signal(syscall.SIGTERM) }
	l.Env = append(os.Environ(), "MOPES_TEST_MAIN=1")
	if err := l.Start(); err != nil {
		t.Fatal(err)
	}
	return l
}

// end waits for the exit code.
func (l *launch) end(t *testing.T, exit int) *launch {
	t.Helper()
	if err := l.Wait(); l.ProcessState.ExitCode() != exit {
		t.Fatalf("%v: %v, want the exit code %d\n%s%s", l.Args, err, exit, &l.stdout, &l.stderr)
	}
	return l
}

func (l *launch) saysOnce(t *testing.T, message string) {
	t.Helper()
	if strings.Count(l.stderr.String(), message) != 1 {
		t.Errorf("want %q once in\n%s", message, &l.stderr)
	}
}

func (l *launch) result(t *testing.T) (r printed) {
	t.Helper()
	if err := json.Unmarshal([]byte(l.stdout.String()), &r); err != nil {
		t.Fatalf("%v in %s", err, &l.stdout)
	}
	return r
}

// fitOn runs this test program, which has the tag, as mopes on so many ranks.
func fitOn(t *testing.T, ranks int, args ...string) printed {
	t.Helper()
	return mpirun(t, ranks, slices.Concat([]string{os.Args[0]}, args, []string{"--json"})...).end(t, exitOK).result(t)
}

func TestMpirunHoldsTheReference(t *testing.T) {
	for _, name := range shardedCases {
		c := referenceNamed(t, name)
		whole, sorted := c.arguments(t), c.sortedArguments(t)
		alone := runJSON(t, exitOK, whole...)
		for _, ranks := range []int{1, 2, 4} {
			c.holds(t, fmt.Sprint(name, " on ", ranks), fitOn(t, ranks, whole...), alone)
			if ranks > 1 {
				c.holds(t, fmt.Sprint(name, ", sorted, on ", ranks), fitOn(t, ranks, sorted...), alone)
			}
		}
	}
}

func TestMpirunWithMOPESAndAChosenRadius(t *testing.T) {
	c := referenceNamed(t, "wine-q90")
	args := c.sortedArguments(t)
	if r := fitOn(t, 2, append(args, "--method", "mopes", "--tol", "0.01")...); r.Method != "mopes" || r.LowerBound > *c.High || r.Objective < *c.Low {
		t.Errorf("%+v", r)
	}
	args = append(args, "--radius", "auto")
	if got, want := fitOn(t, 4, args...), runJSON(t, exitOK, args...); math.Abs(got.Selection.Loss/want.Selection.Loss-1) > 0.01 {
		t.Errorf("the held-out loss is %v on four ranks, and %v in one process", got.Selection.Loss, want.Selection.Loss)
	}
}

func TestMpirunOfTheDefaultBinary(t *testing.T) {
	binary := filepath.Join(t.TempDir(), "mopes")
	if output, err := exec.Command("go", "build", "-o", binary, ".").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	mpirun(t, 2, binary, "fit", "data").end(t, exitBadUsage).saysOnce(t, "-tags mpi")
}

func TestMpirunEndsARankThatIsStillReading(t *testing.T) {
	endless, bad := filepath.Join(t.TempDir(), "endless.svm"), filepath.Join(t.TempDir(), "bad.svm")
	if err := syscall.Mkfifo(endless, 0o600); err != nil {
		t.Fatal(err)
	}
	writeFile(t, bad, "1 1:1\n-1 1:2\n1 1:x\n")
	mpirun(t, 2, os.Args[0], "fit", endless, bad).end(t, exitBadData).saysOnce(t, "bad.svm, line 3")
}

func TestMpirunRefusesRanksThatDiffer(t *testing.T) {
	// A folder for each rank stands for a machine with its own disc.
	machines := []string{t.TempDir(), t.TempDir()}
	for k, folder := range machines {
		writeFile(t, filepath.Join(folder, "data"), strings.Repeat(fmt.Sprintf("1 1:%d\n2 1:3\n", k), 5))
	}
	fit := []string{os.Args[0], "fit", "data", "--radius", "1"}
	both := func(second string, flags ...string) *launch {
		return mpirun(t, 1, slices.Concat([]string{"-wdir", machines[0]}, fit, []string{":", "-np", "1", "-wdir", second}, fit, flags)...)
	}
	both(machines[1]).end(t, exitBadData).saysOnce(t, "data is not the same file on rank 1")
	both(machines[0], "--loss", "absolute").end(t, exitBadUsage).saysOnce(t, "the same program and arguments")
}

func awaitFile(path string) {
	for began := time.Now(); time.Since(began) < 30*time.Second; time.Sleep(20 * time.Millisecond) {
		if _, err := os.Stat(path); err == nil {
			return
		}
	}
}

func TestMpirunWithAKilledRank(t *testing.T) {
	folder := t.TempDir()
	model, progress := filepath.Join(folder, "model"), filepath.Join(folder, "progress")
	writeFile(t, model, "the earlier model")
	args := append(referenceNamed(t, "heart").arguments(t), "--out", model, "--checkpoint", progress)
	for _, victim := range []string{"pid2", "pid0"} {
		if err := os.RemoveAll(progress); err != nil {
			t.Fatal(err)
		}
		// Each rank leaves its process number, and runs towards a tolerance that it cannot reach.
		script := []string{"sh", "-c", `echo $$ >"$0/pid$OMPI_COMM_WORLD_RANK"; exec "$@"`, folder, os.Args[0]}
		l := mpirun(t, 3, slices.Concat(script, args, []string{"--method", "mopes", "--tol", "1e-14"})...)
		awaitFile(progress)
		pid, err := strconv.Atoi(strings.TrimSpace(readFile(t, filepath.Join(folder, victim))))
		if err != nil || syscall.Kill(pid, syscall.SIGKILL) != nil {
			t.Fatalf("cannot kill the rank of %s: %v", victim, err)
		}
		if l.end(t, 128+int(syscall.SIGKILL)); readFile(t, model) != "the earlier model" {
			t.Error("the model was replaced")
		}
	}
	saved := readFile(t, progress)
	alone := runJSON(t, exitOK, args...)
	writeFile(t, progress, saved)
	for _, r := range []printed{alone, fitOn(t, 2, args...)} {
		if referenceNamed(t, "heart").holds(t, "the rerun", r, alone); !strings.Contains(fmt.Sprint(r.Notes), "resumed") {
			t.Errorf("the rerun has the notes %v", r.Notes)
		}
	}
}
