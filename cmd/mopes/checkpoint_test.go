package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mopes-opt/mopes/internal/testing/testenv"
)

func TestCheckpointSavesTheStepsTaken(t *testing.T) {
	for _, flags := range []string{"--method multiplier --tol 1e-7", "--method mopes --tol 1e-3", "--method moles --tol 1e-3"} {
		path := filepath.Join(t.TempDir(), "progress")
		args := slices.Concat([]string{"fit", testenv.Shared(t, "data/libsvm/housing_scale"), "--shape", "1x13", "--radius", "5"}, strings.Fields(flags))
		fresh := runJSON(t, exitOK, args...)
		args = append(args, "--checkpoint", path)
		cut := runJSON(t, exitUnfinished, append(args, "--max-steps", fmt.Sprint(fresh.Steps*3/4))...)
		resumed := runJSON(t, exitOK, args...)
		if cut.Steps+resumed.Steps > fresh.Steps*5/4 || resumed.Objective > cut.Objective || resumed.LowerBound > fresh.Objective {
			t.Errorf("%s: %+v, then %+v; in one run %+v", flags, cut, resumed, fresh)
		}
		if again := onRanks(t, 3, exitOK, args...); again.Steps != 0 {
			t.Errorf("%s: three ranks took %d steps from a finished checkpoint", flags, again.Steps)
		}
	}
}

func TestCheckpointSavesTheSearchForARadius(t *testing.T) {
	path := filepath.Join(t.TempDir(), "progress")
	auto := []string{"fit", testenv.Shared(t, "data/csv/penguins.csv"), "--target", "species", "--drop", "bill_length_mm", "--checkpoint", path}
	first := onRanks(t, 2, exitOK, auto...)
	if stdout, _ := runMopes(t, exitOK, append(auto, "--json")...); strings.Count(stdout, `"newton":0`) != strings.Count(stdout, `"newton"`) ||
		!strings.Contains(stdout, fmt.Sprintf(`"radius":%v,"intercept"`, first.Radius)) {
		t.Errorf("a finished search for the radius %v was made again: %s", first.Radius, stdout)
	}
}

func TestCheckpointWithGoldRowsAndTheWorstCase(t *testing.T) {
	heart := testenv.Shared(t, "data/libsvm/heart_scale")
	for _, flags := range []string{"--gold 1-6 --radius 5", "--robust 0.05 --norm l2 --radius 1", "--gold 1-6 --robust 0.02 --radius 8", "--gold 1-6"} {
		args := append([]string{"fit", heart}, strings.Fields(flags)...)
		want := runJSON(t, exitOK, args...)
		for _, method := range []string{"multiplier", "mopes"} {
			args := append(slices.Clip(args), "--checkpoint", filepath.Join(t.TempDir(), "progress"))
			runMopes(t, exitUnfinished, append(args, "--method", method, "--max-steps", "2")...)
			got := runJSON(t, exitOK, args...)
			if got.Radius != want.Radius {
				want = runJSON(t, exitOK, slices.Concat(args[:len(args)-2], []string{"--radius", fmt.Sprint(got.Radius)})...)
			}
			if math.Max(got.LowerBound-want.Objective, want.LowerBound-got.Objective) > 1e-12 {
				t.Errorf("%s, begun by %s: [%v, %v]; in one run [%v, %v]", flags, method, got.LowerBound, got.Objective, want.LowerBound, want.Objective)
			}
		}
	}
}

func TestCheckpointOfAnotherProblemIsRefused(t *testing.T) {
	t.Chdir(t.TempDir())
	const table = "a,b,c,d,w,v,g,h,y,z\n1,2,0,4,1,1,1,0,1,1\n2,1,3,0,2,2,0,1,2,2\n0,0,1,1,1,1,0,0,1,3\n3,1,2,2,1,3,0,0,2,1\n0,2,2,1,1,1,0,0,3,2\n1,1,0,0,1,1,0,0,3,3\n"
	writeFile(t, "t.csv", table)
	writeFile(t, "changed.csv", strings.Replace(table, "3,1,2,2", "3,1,2,2.0000001", 1))
	const plain = "--drop w,v,g,h,z --loss hinge"
	// Every line is a problem of its own, and so must refuse the checkpoint of every other.
	lines := []string{"changed.csv " + plain}
	for _, flags := range []string{
		"", "--radius 51", "--radius auto", "--radius auto --seed 5", "--norm l2", "--scale none", "--no-intercept",
		"--shape 2x2", "--shape 1x4", "--shape 4x1", "--classes 1,2", "--classes 1,3", "--drop a", "--drop b",
		"--gold 1", "--gold 3", "--gold 1,3", "--robust 0.1", "--robust 0.2",
		"--loss absolute", "--loss quantile", "--loss quantile --tau 0.3", "--loss epsilon --epsilon 0.1", "--loss epsilon --epsilon 0.2",
	} {
		lines = append(lines, "t.csv "+plain+" "+flags)
	}
	for _, flags := range []string{"--drop w,v,g,h,y", "--drop v,g,h,z --weight-column w", "--drop w,g,h,z --weight-column v", "--drop w,v,g,z --gold h"} {
		lines = append(lines, "t.csv --loss hinge "+flags)
	}
	for k, line := range lines {
		fit := strings.Fields(fmt.Sprint("fit --radius 50 --checkpoint progress", k, " "))
		runMopes(t, exitOK, append(fit, strings.Fields(line)...)...)
		saved := readFile(t, fit[len(fit)-1])
		for _, other := range lines[:k] {
			if _, stderr := runMopes(t, exitBadData, append(fit, strings.Fields(other)...)...); !strings.Contains(stderr, "checkpoint of another problem") {
				t.Errorf("%s, after %s: %s", other, line, stderr)
			}
		}
		if readFile(t, fit[len(fit)-1]) != saved {
			t.Errorf("the checkpoint of %s was changed", line)
		}
	}
}

func TestDamagedCheckpointIsRefused(t *testing.T) {
	inFolderWithTable(t, "u,v,colour,y")
	fit := strings.Fields("fit table.csv --radius 1 --checkpoint progress")
	runMopes(t, exitOK, fit...)
	good := readFile(t, "progress")
	for i := 1; i < len(good); i += 1 + i/20 {
		for _, bad := range []string{good[:i], good[:i] + string([]byte{good[i] ^ 1}) + good[i+1:], good + good[:i]} {
			writeFile(t, "progress", bad)
			_, stderr := runMopes(t, exitBadData, fit...)
			if want := []string{"checkpoint", "progress is damaged"}[min(i/20, 1)]; !strings.Contains(stderr, want) || readFile(t, "progress") != bad {
				t.Fatalf("with damage at byte %d: %s", i, stderr)
			}
		}
	}
	if err := os.Truncate("progress", 0); err != nil {
		t.Fatal(err)
	}
	runMopes(t, exitOK, fit...) // as mktemp leaves it
}
