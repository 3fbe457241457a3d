package main

import (
	"encoding/json"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/testing/testenv"
	"github.com/mopes-opt/mopes/model"
)

func TestPricesNewestFirstGiveTheSameWeights(t *testing.T) {
	path := testenv.Shared(t, "data/prices/stock_prices.csv")
	lines := slices.Collect(strings.Lines(readFile(t, path)))
	slices.Reverse(lines[1:])
	limits := []string{"--max-weight", "0.15", "--min-return", "0.0008"}
	dir := t.TempDir()
	writeFile(t, dir+"/reversed.csv", strings.Join(lines, ""))
	out, notes := runMopes(t, exitOK, append(limits, "portfolio", path, "--out", dir+"/a.csv", "--plot", dir+"/a.svg")...)
	runMopes(t, exitOK, append(limits, "portfolio", dir+"/reversed.csv", "--out", dir+"/b.csv")...)
	weights := readFile(t, dir+"/a.csv")
	if weights != readFile(t, dir+"/b.csv") || !strings.Contains(out, "895 returns of 20 assets, from 2014-09-19") || !strings.Contains(notes, "BABA starts on 2014-09-19") {
		t.Errorf("got %s%s%s", out, notes, weights)
	}
	r, err := dataset.ReadPrices(t.Context(), path, nil)
	if err != nil {
		t.Fatal(err)
	}
	var sum, mean float64
	for j, line := range strings.Fields(weights)[1:] {
		w, err := strconv.ParseFloat(strings.TrimPrefix(line, r.Names[j]+","), 64)
		if err != nil || w < 0 || w > 0.15+1e-9 {
			t.Errorf("got the line %s", line)
		}
		sum, mean = sum+w, mean+w*mat.Sum(r.Matrix.(*mat.Dense).ColView(j))/895
	}
	if math.Abs(sum-1) > 1e-9 || mean < 0.0008-1e-9 {
		t.Errorf("the weights sum to %v, and return %v", sum, mean)
	}
}

func TestPortfolioOutcomes(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFile(t, "r.csv", "=A,B\n0.03,-0.02\n-0.01,0.06\n")
	var j struct {
		Status   string
		Highest  float64 `json:"highest_return"`
		Weights  map[string]float64
		Frontier []struct{ CVaR float64 }
	}
	decode := func(exit int, args ...string) {
		out, _ := runMopes(t, exit, append(args, "portfolio", "r.csv", "--returns", "--json", "--out", "w.csv")...)
		if err := json.Unmarshal([]byte(out), &j); err != nil {
			t.Fatal(err)
		}
	}
	decode(exitInfeasible, "--max-weight", "0.4")
	decode(exitInfeasible, "--min-return", "0.03")
	if _, err := os.Stat("w.csv"); err == nil || j.Status != "infeasible" || math.Abs(j.Highest-0.02) > 1e-15 {
		t.Errorf("got %+v, and %v for the weights", j, err)
	}
	decode(exitOK, "--frontier", "3")
	if math.Abs(j.Weights["=A"]-2.0/3) > 1e-4 || len(j.Frontier) != 3 || math.Abs(j.Frontier[2].CVaR-0.02) > 1e-6 || !strings.HasPrefix(readFile(t, "w.csv"), "mean_return,cvar,var,'=A,B\n") {
		t.Errorf("got %+v and %s", j, readFile(t, "w.csv"))
	}
	for _, bad := range []string{"--level=95", "--level=0", "--max-weight=10", "--min-return=NaN", "--frontier=1", "--dates=us"} {
		runMopes(t, exitBadUsage, "portfolio", "r.csv", bad)
	}
}

func TestGoldMarginsOfTheSavedModel(t *testing.T) {
	if testing.Short() {
		t.Skip("solves real problems")
	}
	for _, c := range []struct {
		data, radius string
		rows         int
	}{{"libsvm/heart_scale", "10", 10}, {"libsvm/reuters.trn.bz2", "200", 1000}} {
		path, saved := testenv.Shared(t, "data/"+c.data), t.TempDir()+"/m"
		runMopes(t, exitOK, "fit", path, "--radius", c.radius, "--gold", "1-"+strconv.Itoa(c.rows), "--out", saved)
		d, readErr := dataset.Read(t.Context(), path, nil)
		m, err := model.LoadLinear(saved)
		if err != nil || readErr != nil {
			t.Fatal(err, readErr)
		}
		for i, y := range d.Labels.Numbers[:c.rows] {
			score := m.Scores[0].Intercept
			for j, x := range m.Scores[0].Coefficients {
				if x != 0 {
					score += x * d.Matrix.At(i, j)
				}
			}
			if y*score < 1-1e-7 {
				t.Errorf("%s: row %d has the margin %v", c.data, i+1, y*score)
			}
		}
	}
}

func TestGoldOutcomes(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFile(t, "t.csv", "x,y,sure\n1,a,0\n2,a,1\n3,b,0\n4,a,0\n6,b,1\n")
	out, _ := runMopes(t, exitInfeasible, "fit", "t.csv", "--drop", "sure", "--gold", "2-3", "--gold", "4", "--json", "--out", "m")
	if _, err := os.Stat("m"); err == nil || !strings.Contains(out, `"conflicting_rows":[2,3,4]`) {
		t.Errorf("got %s, and %v for the model", out, err)
	}
	if out, _ := runMopes(t, exitOK, "fit", "t.csv", "--gold", "sure", "--radius", "9"); !strings.Contains(out, "2 gold rows met; 1 of 1 feature") {
		t.Errorf("got %s", out)
	}
	runMopes(t, exitBadData, "fit", "t.csv", "--gold", "1-99999999999")
	for _, bad := range []string{"--gold=0-3", "--gold=5-2", "--gold=", "--robust=-1"} {
		runMopes(t, exitBadUsage, "fit", "t.csv", bad)
	}
}
