package main

import (
	"archive/zip"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/distributed/cluster"
	"github.com/mopes-opt/mopes/internal/testing/testenv"
	"github.com/mopes-opt/mopes/matrix"
)

// anyResult is an exit code for onRanks that stands for those of optimal and of limit.
const anyResult = -1

// onRanks is runJSON on ranks within this process.
func onRanks(t *testing.T, ranks, exit int, args ...string) (r printed) {
	t.Helper()
	err := cluster.Run(ranks, func(g *cluster.Group) error {
		var stdout, stderr strings.Builder
		got := run(cluster.With(t.Context(), g), append(slices.Clip(args), "--json"), &stdout, &stderr)
		switch {
		case g.Root() && (got == exit || exit == anyResult && (got == exitOK || got == exitUnfinished)):
			return json.Unmarshal([]byte(stdout.String()), &r)
		case g.Root() || got != exitOK || stdout.Len()+stderr.Len() > 0:
			return fmt.Errorf("rank %d exited with %d: %s%s", g.Rank(), got, &stdout, &stderr)
		}
		return nil
	})
	if err != nil {
		t.Fatalf("mopes %s on %d ranks: %v", strings.Join(args, " "), ranks, err)
	}
	return r
}

func referenceNamed(t *testing.T, name string) referenceCase {
	var cases []referenceCase
	if err := json.Unmarshal([]byte(readFile(t, testenv.Shared(t, "reference.json"))), &cases); err != nil {
		t.Fatal(err)
	}
	return cases[slices.IndexFunc(cases, func(c referenceCase) bool { return c.Name == name })]
}

// holds checks a result of several ranks against the reference, and against one process's.
func (c referenceCase) holds(t *testing.T, what string, r, alone printed) {
	t.Helper()
	if r.Status != "optimal" || r.LowerBound > *c.High || r.Objective < *c.Low || r.Samples != alone.Samples || r.Features != alone.Features {
		t.Errorf("%s: %s in [%v, %v] on %d×%d; the optimum is in [%v, %v]", what, r.Status, r.LowerBound, r.Objective, r.Samples, r.Features, *c.Low, *c.High)
	}
	if r.Calls["projection"] > 3*alone.Calls["projection"] {
		t.Errorf("%s: %d projections, for %d in one process", what, r.Calls["projection"], alone.Calls["projection"])
	}
	t.Logf("%s: %d projections, for %d", what, r.Calls["projection"], alone.Calls["projection"])
}

// sortedShards sorts the rows of a text file by their target, and deals them into four
// files, of which the first has no rows. It returns their pattern.
func sortedShards(t *testing.T, path string) string {
	lines, header := slices.Collect(strings.Lines(readFile(t, path))), ""
	target := func(line string) string { return line[:2] }
	if strings.HasSuffix(path, ".csv") {
		header, lines, target = lines[0], lines[1:], func(line string) string { return line[strings.LastIndex(line, ";"):] }
	}
	slices.SortStableFunc(lines, func(a, b string) int { return strings.Compare(target(a), target(b)) })
	folder, n := t.TempDir(), len(lines)
	for k, cuts := 0, []int{0, 0, n / 5, n / 2, n}; k < 4; k++ {
		writeFile(t, filepath.Join(folder, fmt.Sprint(k)), header+strings.Join(lines[cuts[k]:cuts[k+1]], ""))
	}
	return filepath.Join(folder, "*")
}

// sortedFashion writes the two classes of fashion-r5 as IDX files, a class each, beside an empty one.
func sortedFashion(t *testing.T, args []string) []string {
	d, err := dataset.Read(t.Context(), args[1], &dataset.Options{Labels: args[3]})
	if err != nil {
		t.Fatal(err)
	}
	folder, labels := t.TempDir(), ""
	for _, class := range []float64{0, 6} {
		content := []byte("\x00\x00\x08\x03\x00\x00\x17\x70\x00\x00\x00\x1c\x00\x00\x00\x1c") // 6000×28×28
		for i, label := range d.Labels.Numbers {
			if label == class {
				content = append(content, d.Matrix.(*matrix.Bytes).Row(i)...)
			}
		}
		writeFile(t, filepath.Join(folder, fmt.Sprint(class, ".idx")), string(content))
		labels += strings.Repeat(fmt.Sprintln(class), 6000)
	}
	writeFile(t, filepath.Join(folder, "3.idx"), "")
	writeFile(t, filepath.Join(folder, "labels"), labels)
	return slices.Concat([]string{"fit", filepath.Join(folder, "*.idx"), "--labels", filepath.Join(folder, "labels")}, args[4:])
}

var shardedCases = []string{"a9a", "wine-q90", "fashion-r5"}

// sortedArguments is the case's command line for shards that are sorted by target, one of them empty.
func (c referenceCase) sortedArguments(t *testing.T) []string {
	args := c.arguments(t)
	if c.Name == "fashion-r5" {
		return sortedFashion(t, args)
	}
	args[1] = sortedShards(t, args[1])
	return args
}

func TestReferenceOnSortedShards(t *testing.T) {
	if testing.Short() {
		t.Skip("solves real problems")
	}
	for _, name := range shardedCases {
		c := referenceNamed(t, name)
		args := c.sortedArguments(t)
		alone := runJSON(t, exitOK, args...)
		c.holds(t, name, alone, alone)
		for _, ranks := range []int{2, 4} {
			c.holds(t, fmt.Sprint(name, " on ", ranks), onRanks(t, ranks, exitOK, args...), alone)
		}
	}
}

func TestRanksLearnWhatOneProcessDoes(t *testing.T) {
	// The table has missing cells, text, dates and identifiers, and is sorted by its three classes.
	args := []string{"fit", testenv.Shared(t, "data/csv/penguins_raw.csv"), "--target", "Island", "--norm", "l2", "--tol", "1e-7"}
	schema := func(path string) (kept []any) {
		var header map[string]any
		z, err := zip.OpenReader(path)
		if err != nil {
			t.Fatal(err)
		}
		defer func() { _ = z.Close() }()
		if content, err := fs.ReadFile(z, "model.json"); err != nil || json.Unmarshal(content, &header) != nil {
			t.Fatal(err)
		}
		for _, key := range slices.Sorted(maps.Keys(header)) {
			if content, _ := json.Marshal(header[key]); !strings.Contains(string(content), `"status"`) {
				kept = append(kept, key, header[key])
			}
		}
		return kept
	}
	one, several := filepath.Join(t.TempDir(), "one"), filepath.Join(t.TempDir(), "several")
	// The folds are solved roughly, so two radii that nearly tie may change places.
	if want, got := runJSON(t, exitOK, args...), onRanks(t, 5, exitOK, args...); math.Abs(got.Selection.Loss/want.Selection.Loss-1) > 0.03 {
		t.Errorf("the held-out loss is %v on five ranks, and %v in one process", got.Selection.Loss, want.Selection.Loss)
	}
	args = append(args, "--radius", "1", "--out")
	want, got := runJSON(t, exitOK, append(args, one)...), onRanks(t, 5, exitOK, append(args, several)...)
	if math.Abs(got.Objective-want.Objective) > 1e-7 || !reflect.DeepEqual(got.Notes, want.Notes) {
		t.Errorf("five ranks give\n%+v\nand one process\n%+v", got, want)
	}
	if got, want := schema(several), schema(one); !reflect.DeepEqual(got, want) || !strings.Contains(fmt.Sprint(want), "median") {
		t.Errorf("five ranks write\n%v\nand one process\n%v", got, want)
	}
}

func TestEveryMethodOnRanks(t *testing.T) {
	c := referenceNamed(t, "heart")
	for _, flags := range []string{"--method mopes", "--method moles", "--batch 100"} {
		r := onRanks(t, 3, exitOK, slices.Concat(c.arguments(t), strings.Fields(flags+" --tol 0.02"))...)
		if r.LowerBound > *c.High || r.Objective < *c.Low {
			t.Errorf("%s: [%v, %v]", flags, r.LowerBound, r.Objective)
		}
	}
}

func TestRanksRefuseGoldRowsAndTheWorstCase(t *testing.T) {
	for _, flag := range []string{"--gold=500", "--gold=marked", "--robust=0.1"} {
		_ = cluster.Run(2, func(g *cluster.Group) error {
			var stderr strings.Builder
			exit := run(cluster.With(t.Context(), g), []string{"fit", "never read", flag}, &stderr, &stderr)
			if exit != exitBadUsage || !strings.Contains(stderr.String(), "without mpirun") {
				t.Errorf("%s: exit code %d, %s", flag, exit, &stderr)
			}
			return nil
		})
	}
}
