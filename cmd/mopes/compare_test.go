package main

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/mopes-opt/mopes/internal/cli/compare"
	"github.com/mopes-opt/mopes/internal/testing/testenv"
	"github.com/mopes-opt/mopes/model"
)

func runCompare(t *testing.T, args ...string) (j compareJSON) {
	t.Helper()
	stdout, _ := runMopes(t, exitOK, append([]string{"compare", "--json"}, args...)...)
	if err := json.Unmarshal([]byte(stdout), &j); err != nil {
		t.Fatalf("%v in %s", err, stdout)
	}
	return j
}

func TestCompareWritesTracesThatAgreeWithItsTable(t *testing.T) {
	inFolderWithTable(t, "u,v,colour,y")
	j := runCompare(t, "table.csv", "--radius", "2", "--methods", "multiplier,pgd,rand-fw", "--runs", "1", "--max-steps", "60", "--out", "a/b")
	if fit := runJSON(t, exitOK, "fit", "table.csv", "--radius", "2"); j.LowerBound > fit.Objective || j.Objective < fit.LowerBound {
		t.Errorf("compare's optimum is in [%v, %v], and fit's in [%v, %v]", j.LowerBound, j.Objective, fit.LowerBound, fit.Objective)
	}
	rows := parseCSV(t, readFile(t, "a/b/traces.csv"))
	if header := strings.Join(rows[0], ","); header != "method,run,step,error,projection,linear,subgradient,seconds" {
		t.Errorf("the header is %s", header)
	}
	for _, m := range j.Methods {
		if len(m.Reached) == 0 {
			t.Errorf("%s reached no error", m.Method)
		}
		for _, at := range m.Reached {
			row := rows[slices.IndexFunc(rows, func(row []string) bool { return row[0] == m.Method && number(t, row[3]) <= at.Error })]
			if number(t, row[4]) != at.Projection || number(t, row[5]) != at.Linear || number(t, row[6]) != at.Subgradient {
				t.Errorf("the table has %+v, and the traces %v", at, row)
			}
		}
	}
	for _, cost := range compare.Costs {
		if !strings.HasPrefix(readFile(t, "a/b/"+cost.Key+".png"), "\x89PNG") {
			t.Errorf("%s.png is no picture", cost.Key)
		}
	}
}

func TestCompareSaysWhereARunFellShort(t *testing.T) {
	inFolderWithTable(t, "u,v,colour,y")
	stdout, _ := runMopes(t, exitOK, "compare", "table.csv", "--methods", "pgd:step=best", "--max-steps", "2", "--plot", "all.svg")
	if !strings.Contains(stdout, "ended at") || !strings.Contains(stdout, "3/3") || !strings.Contains(readFile(t, "all.svg"), "(best)") {
		t.Errorf("got\n%s", stdout)
	}
}

func TestCompareDrawsOnlyThePanelsAskedFor(t *testing.T) {
	inFolderWithTable(t, "u,v,colour,y")
	runCompare(t, "table.csv", "--radius", "2", "--methods", "pgd", "--max-steps", "5", "--plot", "two.svg", "--panels", "seconds,projection")
	page := readFile(t, "two.svg")
	first, second := strings.Index(page, "against seconds"), strings.Index(page, "against projections")
	if first < 0 || second < first || strings.Contains(page, "against subgradients") {
		t.Errorf("want seconds and then projections, and no more, in\n%s", page)
	}
}

func TestCompareRefusesWithTheReason(t *testing.T) {
	inFolderWithTable(t, "u,v,colour,y")
	for args, reason := range map[string]string{
		"--methods sgd":                   "choose from auto",
		"--method mopes":                  "--methods mopes",
		"--preset figure3":                "paper-lmo",
		"--panels seconds":                "add --plot",
		"--panels time --plot a.png":      "choose from projection",
		"--runs 0":                        "at least 1",
		"--lipschitz 0":                   "above 0",
		"--methods mirror --norm l2":      "l1 or nuclear ball",
		"--methods multiplier --batch 10": "every row",
	} {
		_, stderr := runMopes(t, exitBadUsage, append([]string{"compare", "table.csv", "--radius", "1"}, strings.Fields(args)...)...)
		if !strings.Contains(stderr, reason) {
			t.Errorf("%s gave %s", args, stderr)
		}
	}
	if _, stderr := runMopes(t, exitBadData, "compare", "table.csv", "--out", "table.csv"); !strings.Contains(stderr, "folder") {
		t.Errorf("got %s", stderr)
	}
}

// The counts are those of a separate implementation in NumPy, from another start.
func TestPaperPresetMatchesAnotherImplementation(t *testing.T) {
	if testing.Short() {
		t.Skip("takes a few seconds")
	}
	j := runCompare(t, testenv.Shared(t, "data/photos"), "--preset", "paper-projection", "--methods", "mopes,pgd,pgd-fixed", "--runs", "1", "--tol", "1e-2")
	for k, want := range []float64{39, 89, 315} {
		if m := j.Methods[k]; m.End.Error > 1e-2 || math.Abs(m.End.Projection-want) > 0.1*want {
			t.Errorf("%s ended at %+v, want 1e-2 after about %v projections", m.Method, m.End, want)
		}
	}
}

func TestCompareSolvesTheProblemThatTheSearchChose(t *testing.T) {
	t.Chdir(t.TempDir())
	table := "u,y\n"
	for i := range 300 {
		table += fmt.Sprintf("%v,%v\n", math.Sin(float64(i*i))+float64(min(1, i%10)), i%10 == 0)
	}
	writeFile(t, "rare.csv", table)
	j, fit := runCompare(t, "rare.csv", "--methods", "multiplier", "--runs", "1"), runJSON(t, exitOK, "fit", "rare.csv")
	if j.ClassWeight != model.Balanced || j.LowerBound > fit.Objective || j.Objective < fit.LowerBound {
		t.Errorf("compare has %q weights and an optimum of %v, and fit one of %v", j.ClassWeight, j.Objective, fit.Objective)
	}
}
