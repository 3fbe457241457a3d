//go:build release

package compat

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

// These tests build the last release from the history, and hold this tree to it.
const release = "2912c25"

func shell(t *testing.T, dir, script string) {
	t.Helper()
	sh := exec.Command("sh", "-ec", script)
	sh.Dir = dir
	if output, err := sh.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", script, err, output)
	}
}

// A binary is a build of the command, which runs in a folder of made-up data.
type binary struct{ path, dir string }

func (b binary) run(t *testing.T, exit int, line string) (stdout, stderr string) {
	t.Helper()
	var out, notes strings.Builder
	command := exec.Command(b.path, strings.Fields(line)...)
	command.Dir, command.Stdout, command.Stderr = b.dir, &out, &notes
	if err := command.Run(); command.ProcessState.ExitCode() != exit {
		t.Fatalf("%s %s: %v, want the exit code %d\n%s", filepath.Base(b.path), line, err, exit, &notes)
	}
	return out.String(), notes.String()
}

func (b binary) json(t *testing.T, line string) (object map[string]any) {
	t.Helper()
	stdout, _ := b.run(t, 0, line+" --json")
	if err := json.Unmarshal([]byte(stdout), &object); err != nil {
		t.Fatalf("%s: %v", line, err)
	}
	return object
}

func (b binary) read(t *testing.T, name string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(b.dir, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func TestTheRelease(t *testing.T) {
	root, err := filepath.Abs("../../..")
	if err != nil {
		t.Fatal(err)
	}
	source, work := t.TempDir(), t.TempDir()
	old, now := binary{filepath.Join(work, "released"), work}, binary{filepath.Join(work, "current"), work}
	shell(t, root, fmt.Sprintf("git archive %s | tar -x -C %q; go build -o %q ./cmd/mopes", release, source, now.path))
	shell(t, source, fmt.Sprintf("go build -buildvcs=false -o %q ./cmd/mopes; cp -r examples/data/*.csv cmd/mopes/testdata/format1/* %q", old.path, work))

	t.Run("models and command lines", func(t *testing.T) { checkModels(t, old, now) })
	t.Run("other commands", func(t *testing.T) { checkCommands(t, old, now) })
	t.Run("checkpoints", func(t *testing.T) { checkCheckpoints(t, old, now) })
	t.Run("format 2", func(t *testing.T) { checkRefusals(t, old, filepath.Join(root, "cmd/mopes/testdata/format2")) })
	t.Run("examples", func(t *testing.T) {
		// They become a user's module, which depends on this tree.
		shell(t, source, fmt.Sprintf(`mkdir -p user/model user/set; cp -r examples user; cp model/*example_test.go user/model; cp set/*example_test.go user/set
			cd user; sed 's|^module .*|module user|' %[1]q/go.mod >go.mod; cp %[1]q/go.sum .
			go mod edit -require github.com/mopes-opt/mopes@v0.0.0 -replace github.com/mopes-opt/mopes=%[1]q
			go test ./...`, root))
	})
}

// Each kind of model that the release could save, with something to predict.
var fits = [][2]string{
	{"fit houses.csv --target price", "houses.csv"},
	{"fit houses.csv --target price --loss quantile --tau 0.9 --radius 50", "houses.csv"},
	{"fit table.csv --loss epsilon --epsilon 1 --norm l2 --weight-column w --radius 20", "table.csv"},
	{"fit table.csv --target colour", "table.csv"},
	{"fit table.csv --target colour --radius 3", "table.csv"},
	{"fit table.csv --target kind --robust 0.05 --radius 2", "table.csv"},
	{"fit sparse.svm --radius 5 --gold 1", "sparse.svm"},
	{"fit sparse.svm --norm l2 --radius 1 --no-intercept --method mopes --tol 0.01", "sparse.svm"},
	{"fit pictures --image-size 8 --radius 1", "pictures"},
	{"complete ratings.csv", "--top 3"},
	{"complete ratings.csv --radius 30", "ratings.csv"},
	{"complete ratings.csv --radius 30 --loss ordinal", "--top 2"},
	{"complete grid.csv --radius 5", "grid.csv"},
}

func checkModels(t *testing.T, old, now binary) {
	for _, c := range fits {
		fit, predict := c[0], "predict old.mopes "+c[1]
		then, today := old.json(t, fit+" --out old.mopes"), now.json(t, fit+" --out new.mopes")
		keepsFields(t, fit, then, today)
		keepsFields(t, "inspect after "+fit, old.json(t, "inspect old.mopes"), now.json(t, "inspect old.mopes"))
		keepsFields(t, "predict after "+fit, old.json(t, predict), now.json(t, predict))
		want, _ := old.run(t, 0, predict)
		got, _ := now.run(t, 0, predict)
		sameCells(t, "the predictions of "+fit, got, want)

		refitted, _ := now.run(t, 0, "predict new.mopes "+c[1])
		sameCells(t, "the columns after "+fit, header(refitted), header(want))
		if strings.Contains(fit, "--radius") {
			sameOptimum(t, fit, then, today)
		}
	}
}

func checkCommands(t *testing.T, old, now binary) {
	for line, file := range map[string]string{
		"portfolio prices.csv --max-weight 0.4 --out out.csv":                                    "out.csv",
		"portfolio prices.csv --frontier 3 --out out.csv":                                        "out.csv",
		"fit table.csv --target colour --radius 3 --coefficients out.csv":                        "out.csv",
		"compare houses.csv --radius 50 --methods multiplier,pgd --runs 1 --tol 0.1 --out races": "races/traces.csv",
	} {
		then, want := old.json(t, line), header(old.read(t, file))
		today := now.json(t, line)
		keepsFields(t, line, then, today)
		sameCells(t, "the columns of "+line, header(now.read(t, file)), want)
		if _, solved := then["objective"]; solved {
			sameOptimum(t, line, then, today)
		}
	}
}

func checkCheckpoints(t *testing.T, old, now binary) {
	for k, c := range fits {
		if fit := fmt.Sprint(c[0], " --checkpoint progress", k); strings.HasPrefix(fit, "fit") {
			old.run(t, 3, fit+" --method mopes --tol 1e-9 --max-steps 2")
			resumed := now.json(t, fit)
			if !strings.Contains(fmt.Sprint(resumed["notes"]), "resumed") {
				t.Errorf("%s has the notes %v", fit, resumed["notes"])
			}
			if strings.Contains(fit, "--radius") {
				sameOptimum(t, fit, old.json(t, c[0]), resumed)
			}
		}
	}
}

func checkRefusals(t *testing.T, old binary, folder string) {
	models, _ := fs.Glob(os.DirFS(folder), "*.mopes")
	if len(models) == 0 {
		t.Fatal("no models in", folder)
	}
	old.dir = folder
	for _, name := range models {
		if _, complaint := old.run(t, 1, "inspect "+name); !strings.Contains(complaint, "format 2") {
			t.Errorf("%s is refused with %q", name, complaint)
		}
	}
}

// keepsFields checks that every field of the old JSON is in the new, with its type. The first
// element of a list stands for all.
func keepsFields(t *testing.T, place string, old, now any) {
	t.Helper()
	if old != nil && fmt.Sprintf("%T", old) != fmt.Sprintf("%T", now) {
		t.Errorf("%s was %.60v, and is now %.60v", place, fmt.Sprint(old), fmt.Sprint(now))
		return
	}
	switch old := old.(type) {
	case map[string]any:
		for key, value := range old {
			keepsFields(t, place+" ."+key, value, now.(map[string]any)[key])
		}
	case []any:
		if now := now.([]any); len(old) > 0 && len(now) > 0 {
			keepsFields(t, place+"[0]", old[0], now[0])
		}
	}
}

// sameOptimum checks that neither bound is above the other's objective, so that one problem was posed.
func sameOptimum(t *testing.T, line string, a, b map[string]any) {
	t.Helper()
	lower, upper := max(a["lower_bound"].(float64), b["lower_bound"].(float64)), min(a["objective"].(float64), b["objective"].(float64))
	if lower > upper+1e-12*(1+math.Abs(upper)) {
		t.Errorf("%s gave [%v, %v], and now gives [%v, %v]", line, a["lower_bound"], a["objective"], b["lower_bound"], b["objective"])
	}
}

func header(csv string) string {
	line, _, _ := strings.Cut(csv, "\n")
	return line
}

func sameCells(t *testing.T, what, gotCSV, wantCSV string) {
	t.Helper()
	got, want := strings.Fields(strings.ReplaceAll(gotCSV, ",", " ")), strings.Fields(strings.ReplaceAll(wantCSV, ",", " "))
	if len(got) != len(want) {
		t.Errorf("%s: %d cells, want %d, under %q and %q", what, len(got), len(want), header(gotCSV), header(wantCSV))
		return
	}
	for k := range want {
		x, errX := strconv.ParseFloat(got[k], 64)
		y, errY := strconv.ParseFloat(want[k], 64)
		if got[k] != want[k] && (errX != nil || errY != nil || !(math.Abs(x-y) <= 1e-12*(1+math.Abs(y)))) {
			t.Errorf("%s: cell %d is %s, want %s", what, k, got[k], want[k])
			return
		}
	}
}
