//go:build mpi

package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mopes-opt/mopes/internal/testing/hosts"
	"github.com/mopes-opt/mopes/internal/testing/testenv"
)

// twoHosts returns a link with a delay of a millisecond each way, and a way to run mopes across it.
func twoHosts(t *testing.T) (*hosts.Link, func(args ...string) *launch) {
	for _, program := range []string{"ip", "nsenter", "mpirun"} {
		testenv.Command(t, program)
	}
	link, err := hosts.New(time.Millisecond)
	if errors.Is(err, os.ErrPermission) || errors.Is(err, os.ErrNotExist) {
		t.Skipf("needs the right to make hosts: %v", err)
	} else if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(link.Close)
	command, err := link.Mpirun(filepath.Join(t.TempDir(), "agent"), 1)
	if err != nil {
		t.Fatal(err)
	}
	// As docs/scaling.md advises, but for a limit of 2 + 1×2 seconds.
	flags := strings.Fields("--mca oob_tcp_keepalive_time 2 --mca oob_tcp_keepalive_intvl 1 --mca oob_tcp_keepalive_probes 2 -x MOPES_TEST_MAIN")
	return link, func(args ...string) *launch {
		return start(t, slices.Concat(command, flags, os.Args[:1], args))
	}
}

func TestMpirunAcrossTwoHosts(t *testing.T) {
	_, across := twoHosts(t)
	c := referenceNamed(t, "a9a")
	args := c.arguments(t)
	c.holds(t, "two hosts", across(append(args, "--json")...).end(t, exitOK).result(t), runJSON(t, exitOK, args...))
}

func TestMpirunWithAHostCutOff(t *testing.T) {
	link, across := twoHosts(t)
	model, progress := filepath.Join(t.TempDir(), "model"), filepath.Join(t.TempDir(), "progress")
	writeFile(t, model, "the earlier model")
	c := referenceNamed(t, "heart")
	args := append(c.arguments(t), "--out", model, "--checkpoint", progress, "--json")

	// The job runs towards a tolerance that it cannot reach.
	l := across(slices.Concat(args, []string{"--method", "mopes", "--tol", "1e-14"})...)
	awaitFile(progress)
	link.Cut.Store(true)
	cut := time.Now()
	if err := l.Wait(); err == nil || l.stdout.Len() > 0 {
		t.Fatalf("the job went on, and printed %s", &l.stdout)
	}
	l.saysOnce(t, "lost communication")
	if t.Log("ended", time.Since(cut), "after the cut"); readFile(t, model) != "the earlier model" {
		t.Error("the model was replaced")
	}

	link.Cut.Store(false)
	resumed := across(args...).end(t, exitOK).result(t)
	if c.holds(t, "the rerun", resumed, runJSON(t, exitOK, c.arguments(t)...)); !strings.Contains(fmt.Sprint(resumed.Notes), "resumed") {
		t.Errorf("the rerun has the notes %v", resumed.Notes)
	}
}
