package main

import (
	"encoding/csv"
	"encoding/xml"
	"image/png"
	"math"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/mopes-opt/mopes/internal/testing/testenv"
)

func parseCSV(t *testing.T, content string) [][]string {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(content)).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

func number(t *testing.T, cell string) float64 {
	t.Helper()
	v, err := strconv.ParseFloat(cell, 64)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func TestCoefficientsAndInterceptGiveThePredictions(t *testing.T) {
	inFolderWithTable(t, "u,v,colour,y")
	r := runJSON(t, exitOK, "fit", "table.csv", "--out", "m.mopes", "--coefficients", "x.csv", "--threads", "1")
	x := map[string]float64{}
	for _, row := range parseCSV(t, readFile(t, "x.csv"))[1:] {
		x[row[0]] = number(t, row[1])
	}
	if math.Abs(x["u"]-2) > 0.2 || math.Abs(x["v"]+0.01) > 0.002 || math.Abs(x["colour=red"]-x["colour=blue"]-3) > 0.3 {
		t.Errorf("the coefficients %v are not those that made the table", x)
	}
	stdout, stderr := runMopes(t, exitOK, "predict", "m.mopes", "table.csv")
	predictions, table := parseCSV(t, stdout), parseCSV(t, readFile(t, "table.csv"))
	if !slices.Equal(predictions[0], []string{"prediction"}) || len(predictions) != len(table) || !strings.Contains(stderr, "mean absolute error") {
		t.Fatalf("predict printed\n%s%s", stdout, stderr)
	}
	loss := 0.0
	for i, row := range table[1:] {
		want := r.Intercept.(float64) + x["u"]*number(t, row[0]) + x["v"]*number(t, row[1]) + x["colour="+row[2]]
		if got := number(t, predictions[i+1][0]); math.Abs(got-want) > 1e-9 {
			t.Fatalf("row %d: predicted %v, want %v", i+1, got, want)
		}
		loss += math.Abs(want-number(t, row[3])) / 60
	}
	if saved := runJSON(t, exitOK, "inspect", "m.mopes"); math.Abs(loss-r.Objective) > 1e-9 || saved.Objective != r.Objective || saved.Gap != r.Gap {
		t.Errorf("the loss is %v; fit said %+v and inspect %+v", loss, r, saved)
	}
}

func TestHostileNamesStayText(t *testing.T) {
	inFolderWithTable(t, "=cmd(),<b>&\x1b[31m,colour,y")
	writeFile(t, "table.csv", strings.ReplaceAll(readFile(t, "table.csv"), "red", "@red"))
	fit, notes := runMopes(t, exitOK, "fit", "table.csv", "--target", "colour", "-o", "m.mopes", "--coefficients", "x.csv", "--plot", "p.svg")
	inspect, _ := runMopes(t, exitOK, "inspect", "m.mopes", "--plot", "p.pdf")
	predict, scores := runMopes(t, exitOK, "predict", "m.mopes", "table.csv")
	if all := fit + notes + inspect + predict + scores; strings.Contains(all, "\x1b") || !strings.Contains(inspect, `<b>&\x1b[31m`) {
		t.Errorf("the terminal got %q", all)
	}
	if !strings.Contains(readFile(t, "x.csv"), "\n'=cmd(),") || !strings.Contains(predict, "\n'@red,") {
		t.Errorf("a spreadsheet would run\n%s%s", readFile(t, "x.csv"), predict)
	}
	svg := readFile(t, "p.svg")
	if err := xml.Unmarshal([]byte(svg), new(struct{})); err != nil || strings.Contains(svg, "<b>") || !strings.Contains(svg, "&lt;b&gt;") {
		t.Errorf("the SVG does not hold the name as text: %v", err)
	}
	if !strings.HasPrefix(readFile(t, "p.pdf"), "%PDF") {
		t.Error("p.pdf is not a PDF")
	}
}

func TestSpentBudgetSavesTheModelWithItsGap(t *testing.T) {
	inFolderWithTable(t, "u,v,colour,y")
	best := runJSON(t, exitOK, "fit", "table.csv", "--radius", "2")
	for _, flags := range []string{"--method mopes --max-steps 1", "--method moles --max-steps 2 --batch 8", "--max-time 1ns"} {
		r := runJSON(t, exitUnfinished, strings.Fields("fit table.csv --radius 2 --out m.mopes --plot p.svg "+flags)...)
		saved := runJSON(t, exitOK, "inspect", "m.mopes")
		if r.Status != "limit" || saved.Status != "limit" || saved.Gap != r.Gap || r.LowerBound > best.Objective || r.Objective < best.LowerBound {
			t.Errorf("%s: %+v, saved as %+v", flags, r, saved)
		}
	}
}

func TestDemoLearnsAndNumPyOpensItsModel(t *testing.T) {
	if testing.Short() {
		t.Skip("fits 2,000 pictures")
	}
	t.Chdir(t.TempDir())
	r := runJSON(t, exitOK, "demo", "--out", "m.mopes")
	if _, err := png.Decode(strings.NewReader(readFile(t, "mopes-demo.png"))); err != nil || r.Accuracy < 0.9 || r.Rank > 16 {
		t.Errorf("%+v, plot: %v", r, err)
	}
	runMopes(t, exitOK, "inspect", "m.mopes", "--coefficients", "x.npy")
	const python = "/usr/bin/python3"
	if exec.Command(python, "-c", "import numpy").Run() != nil {
		testenv.Missing(t, "Debian's python3-numpy")
	}
	const script = `
import json, numpy as np
z, x = np.load("m.mopes"), np.load("x.npy")
assert x.shape == (48, 48) and (z["coefficients"].reshape(48, 48) == x).all()
assert np.allclose(z["left"].T * z["singular"] @ z["right"], x, atol=1e-6)
assert np.linalg.norm(x, "nuc") <= json.loads(z["model.json"])["problem"]["radius"] * (1 + 1e-9)
`
	if out, err := exec.Command(python, "-c", script).CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, out)
	}
}

func TestPicturesFromFolderToPredictions(t *testing.T) {
	if testing.Short() {
		t.Skip("decodes 700 photos")
	}
	photos, unseen := testenv.Shared(t, "data/photos"), testenv.Shared(t, "data/photos-test")
	t.Chdir(t.TempDir())
	runMopes(t, exitOK, "fit", photos, "--radius", "0.4", "--no-intercept", "--image-size", "56", "--out", "dogs.mopes")
	scores, _ := runMopes(t, exitOK, "predict", "dogs.mopes", unseen, "--out", "p.csv")
	rows := parseCSV(t, readFile(t, "p.csv"))
	right := 0
	for _, row := range rows[1:] {
		if filepath.Base(filepath.Dir(row[0])) == row[1] {
			right++
		}
	}
	if len(rows) != 301 || right < 180 || !strings.Contains(scores, strconv.FormatFloat(float64(right)/3, 'f', 1, 64)+"%") {
		t.Errorf("%d of %d are right; predict said %s", right, len(rows)-1, scores)
	}
	// A picture is treated alike alone and in its folder.
	stdout, _ := runMopes(t, exitOK, "predict", "dogs.mopes", rows[300][0], rows[1][0])
	if alone := parseCSV(t, stdout); math.Abs(number(t, alone[2][2])-number(t, rows[1][2])) > 1e-9 {
		t.Errorf("alone %v, in its folder %v", alone[2], rows[1])
	}
}

func TestNoFlagsGiveSensibleModels(t *testing.T) {
	if testing.Short() {
		t.Skip("cross-validates on real data")
	}
	// The bars are a little under what linear models are known to reach.
	for _, c := range []struct {
		fit, test    string
		features     int
		accuracy, r2 float64
	}{
		{"csv/penguins_raw.csv --target Species", "", 20, 0.97, 0},
		{"csv/wdbc.data --target 2", "", 30, 0.95, 0},
		{"genes/leukemia.csv", "", 7129, 0.9, 0},
		{"csv/winequality-red.csv", "", 11, 0, 0.3},
		{"csv/adult.data", "", 108, 0.84, 0},
		{"libsvm/a9a", "libsvm/a9a.t", 123, 0.845, 0},
	} {
		args := strings.Fields(c.fit)
		t.Run(filepath.Base(args[0]), func(t *testing.T) {
			data, saved := testenv.Shared(t, "data/"+args[0]), filepath.Join(t.TempDir(), "m.mopes")
			r := runJSON(t, exitOK, append([]string{"fit", data, "--out", saved}, args[1:]...)...)
			if c.test != "" {
				data = testenv.Shared(t, "data/"+c.test)
			}
			p := runJSON(t, exitOK, "predict", saved, data)
			if r.Features != c.features || r.Nonzeros > r.Samples || r.Selection.Accuracy < c.accuracy-0.01 || p.Accuracy < c.accuracy || p.R2 < c.r2 {
				t.Errorf("fitted %+v; accuracy %v, R² %v", r, p.Accuracy, p.R2)
			}
		})
	}
}
