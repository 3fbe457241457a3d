//go:build !race

package main

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

// writeHashed writes two rows for each class. A row has the feature of its class, and one of a hashed index.
func writeHashed(t *testing.T, path string, classes, indices int) {
	var rows strings.Builder
	rng := rand.New(rand.NewPCG(1, 1))
	for i := range 2 * classes {
		fmt.Fprintf(&rows, "%d %d:1 %d:1\n", i%classes, 1+i%classes, indices-rng.IntN(indices/2))
	}
	writeFile(t, path, rows.String())
}

// The coefficients alone take 0.8 GB, and the runtime reserves over 1 GB.
func TestHashedFeaturesNeedLittleMoreThanTheirCoefficients(t *testing.T) {
	t.Chdir(t.TempDir())
	writeHashed(t, "rows.svm", 25, 1<<22)
	for _, command := range []string{"fit rows.svm --loss hinge --out m.mopes", "predict m.mopes rows.svm --out p.csv"} {
		cmd, stderr := child(t, "ulimit -v 3000000; ", command)
		if out, err := cmd.Output(); err != nil || !strings.Contains(string(out), "accuracy 100.0%") {
			t.Errorf("%s: %v\n%s%.300s", command, err, out, stderr)
		}
	}
}

func TestAFitThatCannotBeHeldIsRefusedInOneLine(t *testing.T) {
	t.Chdir(t.TempDir())
	writeHashed(t, "rows.svm", 25, 1<<26)
	cmd, stderr := child(t, "ulimit -v 3000000; ", "fit rows.svm --loss hinge")
	if mustFail(t, cmd, stderr, "GB of memory, but ulimit -v leaves"); strings.Count(stderr.String(), "\n") != 1 {
		t.Errorf("more than one line: %.300s", stderr)
	}
}

func TestOnlyAJobOfSeveralRanksNeedsOpenMPI(t *testing.T) {
	for environment, refusal := range map[string]string{
		"PMIX_RANK=0 SLURM_NTASKS=1":                        "",
		"PMIX_RANK=0 SLURM_NTASKS=4 SLURM_STEP_NUM_TASKS=1": "",
		"PMI_RANK=0 PMI_SIZE=1":                             "",
		"PMI_RANK=0 PMI_SIZE=4":                             "only Open MPI is supported",
	} {
		cmd, stderr := child(t, "export "+environment+"; ", "--version")
		if err := cmd.Run(); (err == nil) != (refusal == "") || !strings.Contains(stderr.String(), refusal) {
			t.Errorf("with %s: %v, %q", environment, err, stderr)
		}
	}
}
