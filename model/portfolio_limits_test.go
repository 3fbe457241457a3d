package model

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/dataset"
)

// sureReturns has one row, so that the CVaR is minus the return, and the best portfolio is plain to see.
func sureReturns() *dataset.Returns {
	return &dataset.Returns{Names: []string{"A", "B", "C+", "D"}, Matrix: mat.NewDense(1, 4, []float64{0.04, 0.03, 0.02, 0.01})}
}

func sureGroups() map[string][]string {
	return map[string][]string{"sector:Technology": {"A", "b", "Z"}, "sector:Other": {"C+", "D"}, "region:Other": {"A"}, "Empty": {"Z"}, "kind:D": {"B"}}
}

func TestLimitsGiveThePlainAnswer(t *testing.T) {
	inD := map[string]float64{"D": 1}
	for _, c := range []struct {
		o     PortfolioOptions
		want  []float64
		binds []string
	}{
		{PortfolioOptions{MinWeight: 0.1}, []float64{0.7, 0.1, 0.1, 0.1}, []string{"--min-weight 0.1"}},
		{PortfolioOptions{MinWeight: -0.5, MaxWeight: 1.5}, []float64{1.5, 0.5, -0.5, -0.5}, []string{"--max-weight 1.5", "--min-weight -0.5"}},
		{PortfolioOptions{Limits: []string{" technology <= 30% ", "asset:D>=0"}}, []float64{0.3, 0, 0.7, 0}, []string{"technology <= 30%", "asset:D>=0"}},
		{PortfolioOptions{Limits: []string{"C+ + B = 0.4", "sector:Other≥0.1", "A<=1"}}, []float64{0.6, 0.3, 0.1, 0}, []string{"C+ + B = 0.4", "sector:Other≥0.1"}},
		{PortfolioOptions{Limits: []string{"Technology+A<=1"}}, []float64{0, 1, 0, 0}, nil}, // A counts twice
		{PortfolioOptions{Holdings: inD, MaxTurnover: new(0.5)}, []float64{0.25, 0, 0, 0.75}, []string{"--max-turnover 0.5"}},
		{PortfolioOptions{Holdings: inD, MaxTurnover: new(0.0)}, []float64{0, 0, 0, 1}, []string{"--max-turnover 0"}},
		// A sale and a purchase cost 0.024, which only A is worth.
		{PortfolioOptions{Holdings: inD, Cost: 0.012, MaxWeight: 0.6}, []float64{0.6, 0, 0, 0.4}, []string{"--max-weight 0.6"}},
		{PortfolioOptions{Holdings: inD, Cost: 0.1, MinReturn: new(0.025)}, []float64{0.5, 0, 0, 0.5}, []string{"--min-return 0.025"}},
		{PortfolioOptions{Holdings: map[string]float64{"d": 0.8, "Gone": 0}, MaxTurnover: new(0.2)}, []float64{0.2, 0, 0, 0.8}, []string{"--max-turnover 0.2"}},
	} {
		c.o.Groups = sureGroups()
		p, err := FitPortfolio(t.Context(), sureReturns(), &c.o)
		if err != nil {
			t.Fatalf("%+v: %v", c.o, err)
		}
		gain := floats.Dot(c.want, []float64{0.04, 0.03, 0.02, 0.01})
		if p.Result.Status != mopes.Optimal || math.Abs(p.CVaR+gain) > 1e-12 || math.Abs(p.Result.Objective-p.CVaR-c.o.Cost*p.Turnover) > 1e-12 {
			t.Errorf("%+v gave %+v", c.o, p)
		}
		var binds []string
		for _, l := range p.Limits {
			if l.Binds {
				binds = append(binds, l.Name)
			}
		}
		if c.binds != nil && (!floats.EqualApprox(p.Weights, c.want, 1e-12) || !slices.Equal(binds, c.binds)) {
			t.Errorf("got %v, where %q bind; want %v and %q", p.Weights, binds, c.want, c.binds)
		}
	}
}

func TestBadLimitsSayWhatToDo(t *testing.T) {
	limit := func(s string) PortfolioOptions { return PortfolioOptions{Limits: []string{s}} }
	for _, c := range []struct {
		o    PortfolioOptions
		want string
	}{
		{limit("Tech<=0.3"), `no asset or group "Tech"; the nearest name is "Technology"`},
		{limit("A+Ohter<=0.3"), `the nearest name is "Other"`},
		{limit("Other<=0.3"), `write "region:Other" or "sector:Other"`},
		{limit("D<=0.3"), `write "asset:D" or "kind:D"`},
		{limit("Empty<=0.3"), "no asset of the group"},
		{limit("A+<=0.3"), "between two names"},
		{limit("A - B<=0.3"), "only be joined by +"},
		{limit("A<0.3"), "cannot read"},
		{limit("A=<0.3"), "cannot read"},
		{limit("0.1<=A<=0.3"), "cannot read"},
		{limit("A<=B"), "must end in a share"},
		{limit("A<=NaN"), "must end in a share"},
		{PortfolioOptions{Holdings: map[string]float64{"C": 1}}, `the nearest name is "C+"`},
		{PortfolioOptions{Holdings: map[string]float64{"A": 60, "B": 40}}, "sum to 100"},
		{PortfolioOptions{Holdings: map[string]float64{"A": math.NaN()}}, "finite"},
		{PortfolioOptions{Cost: 0.01}, "needs today's weights"},
		{PortfolioOptions{Cost: -1}, "the cost is -1"},
		{PortfolioOptions{MaxTurnover: new(-1.0)}, "turnover is -1"},
		{PortfolioOptions{MinWeight: math.Inf(-1)}, "least weight"},
	} {
		c.o.Groups = sureGroups()
		if _, err := FitPortfolio(t.Context(), sureReturns(), &c.o); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v, want %q", c.o, err, c.want)
		}
	}
	p, err := FitPortfolio(t.Context(), sureReturns(), &PortfolioOptions{Groups: map[string][]string{"G": {"A", "B", "C", "D"}}})
	if err != nil || len(p.Notes) != 1 || !strings.Contains(p.Notes[0], `no group has "C+"; the groups have "C"`) {
		t.Errorf("got %+v, %v", p, err)
	}
}

func TestPercentagesWithoutTheirSignGetANote(t *testing.T) {
	for _, c := range []struct {
		o     PortfolioOptions
		notes int
	}{
		{PortfolioOptions{Limits: []string{"A<=30", "B<=1", "A+A<=2", "D<=130%"}, MaxTurnover: new(20.0)}, 2},
		{PortfolioOptions{Limits: []string{"A+B<=2"}, MinWeight: -0.5, MaxTurnover: new(4.0)}, 0},
	} {
		c.o.Holdings = map[string]float64{"D": 1}
		if p, err := FitPortfolio(t.Context(), sureReturns(), &c.o); err != nil || len(p.Notes) != c.notes {
			t.Errorf("got %+v, %v; want %d notes", p, err, c.notes)
		}
	}
}

func TestConflictsAreNamed(t *testing.T) {
	for _, c := range []struct {
		o      PortfolioOptions
		want   []string
		reason string
	}{
		{PortfolioOptions{MaxWeight: 0.9, Limits: []string{"C+<=0.5", "Technology<=0.3", "B<=0.9", "A>=0.4"}}, []string{"Technology<=0.3", "A>=0.4"}, "cannot hold together"},
		{PortfolioOptions{MinWeight: -0.05, Limits: []string{"Technology<=0.3", "A>=0.4"}}, []string{"Technology<=0.3", "A>=0.4", "--min-weight -0.05"}, ""},
		{PortfolioOptions{Limits: []string{"A>=1.000001"}}, []string{"A>=1.000001"}, "no portfolio meets"},
		{PortfolioOptions{MinWeight: 0.3}, []string{"--min-weight 0.3"}, "lower --min-weight to 0.25"},
		{PortfolioOptions{MinReturn: new(0.035), Limits: []string{"B>=0", "A<=0.2"}}, []string{"A<=0.2", "--min-return 0.035"}, "mean return of 0.032 at most"},
		{PortfolioOptions{MaxWeight: 0.6, Holdings: map[string]float64{"A": 1}, MaxTurnover: new(0.5)}, []string{"--max-turnover 0.5", "--max-weight 0.6"}, "turnover of 0.8 at least"},
	} {
		c.o.Groups = sureGroups()
		_, err := FitPortfolio(t.Context(), sureReturns(), &c.o)
		if e, ok := errors.AsType[*InfeasibleError](err); !ok || !slices.Equal(e.Limits, c.want) || !strings.Contains(e.Reason, c.reason) {
			t.Errorf("got %#v; want %q and %q", err, c.want, c.reason)
		}
	}
}

// awkwardProblem has ties of every kind, and limits that equal weights meet, often with nothing to spare.
func awkwardProblem(seed uint64) (*mat.Dense, PortfolioOptions) {
	rng := rand.New(rand.NewPCG(seed, 7))
	pick := func(choices ...float64) float64 { return choices[rng.IntN(len(choices))] }
	n, d := int(pick(10, 100, 700)), int(pick(4, 20, 100))
	r, even := randomReturns(seed, n, d), 1/float64(d)
	cash, tick, unit, faint := pick(-1, -1, 0, 1e-4), pick(0, 0, 0.01), pick(1, 1, 100, 1e-3), pick(1, 1, 1e-5)
	for i := range n {
		row := r.RawRowView(i)
		for j := range row {
			if row[j] -= 0.0019 * float64(j); tick > 0 {
				row[j] = math.Round(row[j]/tick) * tick
			}
		}
		if row[1], row[2] = row[3], faint*row[2]; cash >= 0 {
			row[0] = cash
		}
		if floats.Scale(unit, row); seed%3 == 0 && i >= n/2 {
			copy(row, r.RawRowView(i-n/2))
		}
	}
	o := PortfolioOptions{
		Level: pick(0.5, 0.95, 0.999), MinWeight: pick(0, 0, 0, even/2, even, -even, -1), MaxWeight: pick(1, 1, 1, even, 2*even, 4*even),
		Groups: map[string][]string{}, Holdings: map[string]float64{}, Cost: unit * pick(0, 0, 1e-4, 5e-3),
	}
	for j := range d {
		name, group := strconv.Itoa(j+1), fmt.Sprint("G", j%4)
		o.Groups[group], o.Holdings[name] = append(o.Groups[group], name), even
	}
	for range int(pick(0, 2, 8)) {
		o.Limits = append(o.Limits, fmt.Sprintf("G%d%s", rng.IntN(4), []string{"=0.25", "<=0.25", ">=0.25", "<=0.5", ">=0.1"}[rng.IntN(5)]))
	}
	if limit := pick(-1, -1, 0, 0.1, 1); limit >= 0 {
		o.MaxTurnover = &limit
	}
	if rng.IntN(3) == 0 {
		o.MinReturn = new(mat.Sum(r) / float64(n*d))
	}
	return r, o
}

func TestAwkwardFrontiersAreSolvedExactly(t *testing.T) {
	for seed := range uint64(30) {
		r, o := awkwardProblem(seed)
		o.Solver.Tolerance = 1e-7
		o.Solver.Scale = mat.Norm(r, 2) / math.Sqrt(float64(len(r.RawMatrix().Data)))
		points, err := Frontier(t.Context(), &dataset.Returns{Matrix: r}, 3, &o)
		if err != nil {
			t.Errorf("seed %d: %v", seed, err)
			continue
		}
		for k, p := range points {
			if p.Result.Objective-p.Result.LowerBound > 1e-7*max(o.Solver.Scale, math.Abs(p.Result.Objective)) || k > 0 && p.MeanReturn < points[k-1].MeanReturn-1e-9*o.Solver.Scale {
				t.Errorf("seed %d, point %d: %+v, with the mean return %v", seed, k, p.Result, p.MeanReturn)
			}
			turnover := 0.0
			for _, w := range p.Weights {
				turnover += math.Abs(w - 1/float64(len(p.Weights)))
			}
			if math.Abs(floats.Sum(p.Weights)-1) > 1e-9 || floats.Min(p.Weights) < o.MinWeight || floats.Max(p.Weights) > o.MaxWeight || o.MaxTurnover != nil && turnover > *o.MaxTurnover+1e-9 {
				t.Errorf("seed %d, point %d: the weights %v break a limit", seed, k, p.Weights)
			}
		}
	}
}

// A limit that does not bind sends the same problem to the simplex method.
func TestSimplexAndInteriorPointAgree(t *testing.T) {
	r := &dataset.Returns{Matrix: randomReturns(3, 1500, 90)}
	o := &PortfolioOptions{MaxWeight: 0.05, MinReturn: new(0.11)}
	plain, err := FitPortfolio(t.Context(), r, o)
	if err != nil {
		t.Fatal(err)
	}
	o.Limits = []string{"1<=1"}
	p, err := FitPortfolio(t.Context(), r, o)
	if err != nil || p.Result.Route == plain.Result.Route || p.CVaR > plain.CVaR+1e-10 || p.CVaR < plain.Result.LowerBound-1e-10 {
		t.Fatalf("got %+v, %v; without the limit, %+v", p.Result, err, plain.Result)
	}
	checkPortfolio(t, p, r.Matrix.(*mat.Dense), 0.05, 0.11)
	if !slices.EqualFunc(plain.Limits, p.Limits[1:], func(a, b Limit) bool { return a.Name == b.Name && a.Binds == b.Binds }) {
		t.Errorf("the limits are %+v at the vertex, and %+v inside", p.Limits, plain.Limits)
	}

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if p, err = FitPortfolio(ctx, r, o); err != nil || p.Result.Status != mopes.Interrupted {
		t.Fatal(p, err)
	}
	checkPortfolio(t, p, r.Matrix.(*mat.Dense), 0.05, 0.11)
}

// From equal weights, the rows near the VaR say little about the best portfolio, and lead far past it.
func TestALongHistoryTakesFewRounds(t *testing.T) {
	rounds := 0
	for seed := range uint64(4) {
		p, err := FitPortfolio(t.Context(), &dataset.Returns{Matrix: randomReturns(seed, 8000, 20)}, &PortfolioOptions{Level: 0.8, MinWeight: -0.5})
		if err != nil || p.Result.Status != mopes.Optimal {
			t.Fatal(p, err)
		}
		rounds += p.Result.Steps
	}
	if rounds > 40 {
		t.Errorf("four solves took %d rounds", rounds)
	}
}

func ExampleFitPortfolio_limits() {
	returns := &dataset.Returns{Names: []string{"ice cream", "umbrellas"}, Matrix: mat.NewDense(2, 2, []float64{0.03, -0.02, -0.01, 0.06})}
	o := &PortfolioOptions{Level: 0.5, Limits: []string{"umbrellas>=10%"}, Holdings: map[string]float64{"ice cream": 1}, MaxTurnover: new(0.4)}
	p, err := FitPortfolio(context.Background(), returns, o)
	if err != nil {
		panic(err)
	}
	fmt.Printf("%.2f\n", p.Weights)
	for _, limit := range p.Limits {
		fmt.Println(limit.Name, limit.Binds)
	}
	// Output:
	// [0.80 0.20]
	// umbrellas>=10% false
	// --max-turnover 0.4 true
}
