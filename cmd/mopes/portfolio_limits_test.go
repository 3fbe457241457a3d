package main

import (
	"encoding/json"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
)

// inFolderWithMarket writes one row of returns, so that the best portfolio is plain to see.
func inFolderWithMarket(t *testing.T) (command []string) {
	t.Helper()
	t.Chdir(t.TempDir())
	writeFile(t, "r.csv", "=A,B,C\n0.03,0.02,0.01\n")
	writeFile(t, "groups.csv", "ticker,sector\n=A,Tech\nB,Tech\nC,Food\n")
	writeFile(t, "held.csv", "asset,weight\nC,100%\n")
	return []string{"portfolio", "r.csv", "--returns", "--groups", "groups.csv"}
}

func wantLines(t *testing.T, out string, lines ...string) {
	t.Helper()
	for _, line := range lines {
		if !strings.Contains(strings.Join(strings.Fields(out), " "), line) {
			t.Errorf("%q is missing from\n%s", line, out)
		}
	}
}

func TestPortfolioShowsTradesAndLimits(t *testing.T) {
	command := append(inFolderWithMarket(t), "--limit", "Tech<=40%", "--min-weight", "-0.1", "--cost", "0.001")
	first := slices.Concat(command, []string{"--holdings", "held.csv", "--max-turnover", "1.5"})
	out, _ := runMopes(t, exitOK, append(first, "--out", "w.csv", "--plot", "w.svg")...)
	wantLines(t, out, "CVaR -0.019 + cost 0.001 × turnover 1,", "1 of them short", "=A 50.00% 0.00% buy 50.00%", "C 60.00% 100.00% sell 40.00%",
		"Tech<=40% binds", "--min-weight -0.1 binds on B", "--max-turnover 1.5 has room, at 1")
	wantLines(t, readFile(t, "w.svg"), "Trades")

	type answer struct {
		Objective, Turnover float64
		Cost                float64 `json:"trading_cost"`
		Trades              map[string]float64
		Limits              []struct{ Binds bool }
		Frontier            []struct{ Turnover float64 }
	}
	decode := func(args ...string) (a answer) {
		out, _ := runMopes(t, exitOK, append(args, "--json")...)
		if err := json.Unmarshal([]byte(out), &a); err != nil {
			t.Fatal(err)
		}
		return a
	}
	if a := decode(append(first, "--frontier", "2")...); math.Abs(a.Objective+0.018)+math.Abs(a.Cost-0.001)+math.Abs(a.Trades["B"]+0.1) > 1e-12 || !a.Limits[0].Binds || len(a.Frontier) != 2 {
		t.Errorf("got %+v", a)
	}
	// What --out wrote is already the best.
	if a := decode(append(command, "--holdings", "w.csv")...); a.Turnover != 0 || len(a.Trades) != 0 || math.Abs(a.Objective+0.019) > 1e-12 {
		t.Errorf("got %+v", a)
	}
	out, _ = runMopes(t, exitOK, "portfolio", "r.csv", "--returns", "--max-weight", "0.4", "--min-return", "0.01")
	wantLines(t, out, "--max-weight 0.4 binds on =A, B", "--min-return 0.01 has room, at 0.022")
}

func TestPortfolioRefusesBadLimits(t *testing.T) {
	command := inFolderWithMarket(t)
	for _, c := range []struct {
		flags string
		exit  int
		want  string
	}{
		{"--limit Tech<=0.3 --limit C>=0 --limit B>=0.4 --out w.csv", exitInfeasible, "infeasible: Tech<=0.3 and B>=0.4 cannot hold together"},
		{"--limit Food<=0.5 --holdings held.csv --max-turnover 0.2 --json", exitInfeasible, `"conflicting_limits":["Food<=0.5","--max-turnover 0.2"]`},
		{"--limit Teck<=0.3", exitBadData, `the nearest name is "Tech"`},
		{"--holdings absent.csv", exitBadData, "absent.csv"},
		{"--backtest 1,1", exitBadData, "leaves none"},
		{"--limit Tech", exitBadUsage, "cannot read the limit"},
		{"--cost 0.001", exitBadUsage, "--holdings"},
		{"--holdings held.csv --out held.csv", exitBadUsage, "held.csv"},
		{"--min-weight -0.1 --method mopes", exitBadUsage, "needs a projection"},
		{"--backtest 252", exitBadUsage, "two numbers of rows"},
		{"--backtest 2,1 --frontier 3", exitBadUsage, "leave out --frontier"},
	} {
		out, complaint := runMopes(t, c.exit, slices.Concat(command, strings.Fields(c.flags))...)
		wantLines(t, out+complaint, c.want)
	}
	if _, err := os.Stat("w.csv"); err == nil {
		t.Error("limits that conflict gave weights")
	}
}

// With a window of one row, each refit holds the asset that has just gained more: A, and then B.
func TestBacktestByHand(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFile(t, "p.csv", "date,A,B\n2020-01-01,10,10\n2021-01-01,20,10\n2022-01-01,10,15\n2023-01-01,10,30\n")
	command := []string{"portfolio", "p.csv", "--backtest", "1,1", "--cost", "0.01"}
	out, _ := runMopes(t, exitOK, append(command, "--out", "w.csv", "--plot", "w.svg")...)
	// The portfolio ends with 0.5·(1 − 0.01·2)·2. Equal weights drift to 1/4 and 3/4, and end with (1 − 0.01·0.5)·1.5.
	wantLines(t, out, "optimal: 2 refits", "from 2022-01-01 to 2023-01-01, after costs", "total return -2.0% 49.", "largest drawdown 50.0% 0.0%", "turnover per refit 200.0% 50.0%")
	wantLines(t, readFile(t, "w.csv"), "date,A,B 2021-01-01,1,0 2022-01-01,0,1")
	wantLines(t, readFile(t, "w.svg"), "Wealth, out of sample", "Weights at each refit", "equal weights")

	type performance struct {
		Return float64 `json:"total_return"`
		CVaR   float64
	}
	var j struct {
		Backtest struct {
			Portfolio performance
			Equal     performance `json:"equal_weights"`
			Refits    []struct{ Date string }
		}
	}
	out, _ = runMopes(t, exitOK, append(command, "--json")...)
	err := json.Unmarshal([]byte(out), &j)
	if b := j.Backtest; err != nil || math.Abs(b.Portfolio.Return+0.02)+math.Abs(b.Portfolio.CVaR-0.5)+math.Abs(b.Equal.Return-0.4925) > 1e-12 || b.Refits[1].Date != "2022-01-01" {
		t.Errorf("got %s, %v", out, err)
	}
}
