package main

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const houses = "../../examples/data/houses.csv"

func TestClassFlagsWorkWithWeightsRanksAndCheckpoints(t *testing.T) {
	for _, flags := range []string{
		"--radius 3 --multiclass joint --class-weight balanced",
		"--penalty 0.01 --multiclass crammer-singer --norm l2 --probabilities",
		"--penalty 0.01 --class-weight balanced --probabilities",
	} {
		args := slices.Clip(strings.Fields("fit " + houses + " --target district --weight-column rooms " + flags))
		want := runJSON(t, exitOK, args...)
		saving := append(args, "--checkpoint", filepath.Join(t.TempDir(), "progress"))
		for way, got := range map[string]printed{"on ranks": onRanks(t, 3, exitOK, saving...), "resumed": runJSON(t, exitOK, saving...)} {
			if math.Abs(got.Objective/want.Objective-1) > 1e-4 || got.LowerBound > want.Objective || way == "resumed" && got.Steps > 0 {
				t.Errorf("%s, %s: %+v, want %+v", flags, way, got, want)
			}
		}
	}
}

// Like those of format 1, these files are never written again.
func TestFormat2ClassifiersPredictAsTheyDid(t *testing.T) {
	t.Chdir("testdata/format2")
	for _, name := range []string{"joint", "crammer-singer", "penalty"} {
		checkPredictions(t, name, name+".mopes houses.csv --probabilities", 1e-12)
	}
}
