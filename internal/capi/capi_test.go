package capi

import (
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// The Python tests cover what the jobs compute. These cover what only a caller in C can do.

type arrays = map[string]Array

func rows(n int, values ...float64) Array {
	return Array{Rows: n, Cols: len(values) / n, Value: values}
}

func do(t *testing.T, r Request, options string) Response {
	t.Helper()
	r.Options = []byte(options)
	response := Do(r)
	if response.Code != OK {
		t.Fatalf("%s: code %d, %s", r.Job, response.Code, response.JSON)
	}
	return response
}

// distance answers for |x₀ − 3| + |x₁ + 1|.
func distance(e *Event) bool {
	if e.Kind == Subgradient {
		e.Value = math.Abs(e.X[0]-3) + math.Abs(e.X[1]+1)
		e.Out[0], e.Out[1] = math.Copysign(1, e.X[0]-3), math.Copysign(1, e.X[1]+1)
	}
	return true
}

const disc = `"set": {"kind": "l2_ball", "dim": 2, "radius": 1}`

// everyJob runs each job on a small problem.
func everyJob(t *testing.T) map[string]Response {
	x, table := rows(8, 0, 1, 2, 3, 6, 7, 8, 9), arrays{"X": rows(3, 1, 2, 3, 2, 4, math.NaN(), 3, 6, 9)}
	path := `{"path": ` + strconv.Quote(filepath.Join(t.TempDir(), "m.mopes")) + `}`
	done := map[string]Response{}
	run := func(job, options string, given arrays, modelOf string) {
		done[job] = do(t, Request{Job: job, Arrays: given, Model: done[modelOf].Model, Callback: distance}, options)
	}
	run("fit", `{"classes": ["b", "B"], "progress": true}`, arrays{"X": x, "y": rows(1, 0, 0, 0, 0, 1, 1, 1, 1)}, "")
	run("save", path, nil, "fit")
	run("load", path, nil, "")
	run("predict", "", arrays{"X": x}, "load")
	run("complete", `{"radius": 5}`, table, "")
	run("impute", "", table, "complete")
	run("min_cvar", `{"level": 0.5}`, arrays{"returns": rows(2, 0.1, -0.1, -0.3, 0.1)}, "")
	run("minimize", `{"primal_dim": 1, `+disc+`}`, nil, "")
	run("project", "{"+disc+"}", arrays{"x": rows(1, 3, 4)}, "")
	run("minimize_linear", "{"+disc+"}", arrays{"x": rows(1, 3, 4)}, "")
	return done
}

func TestTheJobsSolveSmallProblems(t *testing.T) {
	done := everyJob(t)
	for _, c := range []struct {
		job, array string
		want       []float64
	}{
		{"predict", "predictions", []float64{0, 0, 0, 0, 1, 1, 1, 1}},
		{"min_cvar", "weights", []float64{1.0 / 3, 2.0 / 3}},
		{"minimize", "x", []float64{math.Sqrt(0.5), -math.Sqrt(0.5)}},
		{"project", "x", []float64{0.6, 0.8}},
		{"minimize_linear", "x", []float64{-0.6, -0.8}},
	} {
		if got := done[c.job].Arrays[c.array].Value; !floats.EqualApprox(got, c.want, 1e-3) {
			t.Errorf("%s gave the %s %v, not %v", c.job, c.array, got, c.want)
		}
	}
}

func TestABadRequestSaysWhatIsWrong(t *testing.T) {
	pair := rows(2, 0, 1)
	for _, c := range []struct {
		job, options string
		given        arrays
		want         string
	}{
		{"fitt", "", nil, "no job"},
		{"fit", `{"radus": 1}`, nil, "radus"},
		{"fit", `{"radius": 1} {}`, nil, "more than one"},
		{"fit", "", arrays{"X": pair}, `needs the array \"y\"`},
		{"fit", "", arrays{"X": pair, "y": pair, "weight": pair}, "takes no array"},
		{"fit", "", arrays{"X": {}, "y": pair}, "0×0"},
		{"fit", `{"max_time": -1}`, arrays{"X": pair, "y": pair}, "max_time"},
		{"fit", `{"classes": ["a"]}`, arrays{"X": pair, "y": pair}, "no place"},
		{"fit", `{"columns": [{"name": "a"}]}`, arrays{"columns": pair, "y": pair}, "describe 1 columns"},
		{"complete", "", arrays{"X": {Rows: 1, Cols: 1, Start: []int{0, 1}, Index: []int32{4}, Value: []float64{1}}}, "X: "},
		{"complete", `{"users": ["a", "a"]}`, arrays{"X": pair}, "each needs its own"},
		{"predict", "", arrays{"X": pair}, "needs a linear model"},
		{"minimize", "{}", nil, "set is missing"},
		{"minimize", `{"set": {"kind": "product", "parts": [null]}}`, nil, "set is missing"},
		{"minimize", `{"set": {"kind": "box"}}`, nil, "needs the array"},
		{"minimize", `{"set": {"kind": "space", "dim": -1}}`, nil, "dimension"},
		{"minimize", `{"set": {"kind": "callback", "dim": 2}}`, nil, "project or minimize_linear"},
		{"project", `{"set": {"kind": "birkhoff", "rows": 2}}`, arrays{"x": pair}, "does not offer project"},
		{"project", "{" + disc + "}", arrays{"x": rows(1, 1)}, "has 1"},
		{"project", `{"set": {"kind": "callback", "dim": 3, "project": true}}`, arrays{"x": pair}, "has 2"},
	} {
		r := Do(Request{Job: c.job, Options: []byte(c.options), Arrays: c.given, Callback: distance})
		if r.Code != Invalid || !strings.Contains(string(r.JSON), c.want) {
			t.Errorf("%s %s: code %d, %s; want Invalid, and %q", c.job, c.options, r.Code, r.JSON, c.want)
		}
	}
}

func TestAPanicBecomesACode(t *testing.T) {
	fail := func() error {
		kernel.Parallel(8, 1, func(_, _ int) { panic("out of order") })
		return nil
	}
	t.Cleanup(func() { delete(jobs, "fail") })
	jobs["fail"] = job{run: func(c *call) (any, error) { return nil, c.attend(fail) }}
	for _, callback := range []func(*Event) bool{nil, distance} {
		if r := Do(Request{Job: "fail", Callback: callback}); r.Code != Internal || !strings.Contains(string(r.JSON), "out of order") {
			t.Errorf("code %d, %s", r.Code, r.JSON)
		}
	}
}

func TestALargeSetIsPolledDuringOneOracleCall(t *testing.T) {
	const m, d = 3000, 900
	rng, a := rand.New(rand.NewPCG(1, 2)), make([]float64, m*d)
	for k := range a {
		a[k] = rng.NormFloat64()
	}
	filled := func(n int, value float64) Array { return rows(1, slices.Repeat([]float64{value}, n)...) }
	const options = `{"set": {"kind": "polytope", "base": {"kind": "l2_ball", "dim": 900, "radius": 30}, "matrix": "A", "lower": "l", "upper": "u"}}`
	for job, point := range map[string]string{"project": "x", "minimize_linear": "x", "minimize": "start"} {
		var heard []Kind
		Do(Request{
			Job: job, Options: []byte(options), Arrays: arrays{"A": rows(m, a...), "l": filled(m, -1), "u": filled(m, 1), point: filled(d, 100)},
			Callback: func(e *Event) bool { heard = append(heard, e.Kind); return e.Kind == Subgradient && len(heard) == 1 },
		})
		if !slices.Contains(heard, Poll) {
			t.Errorf("%s gave the events %v, and no poll", job, heard)
		}
	}
}

func TestACallbackThatStopsIsNotCalledAgain(t *testing.T) {
	t.Cleanup(func() { delete(jobs, "wait") })
	jobs["wait"] = job{run: func(c *call) (any, error) {
		return nil, c.attend(func() error {
			select {
			case <-c.ctx.Done():
				c.report("too late")
				return c.ctx.Err()
			case <-time.After(time.Minute):
				return errors.New("there was no poll")
			}
		})
	}}
	calls := 0
	if r := Do(Request{Job: "wait", Callback: func(*Event) bool { calls++; return false }}); r.Code != Stopped || calls != 1 {
		t.Errorf("after %d calls: code %d, %s", calls, r.Code, r.JSON)
	}

	calls = 0
	r := do(t, Request{Job: "minimize", Callback: func(e *Event) bool { calls++; return distance(e) && calls < 2 }}, "{"+disc+"}")
	var answer struct{ Status string }
	if err := json.Unmarshal(r.JSON, &answer); err != nil || answer.Status != "interrupted" || calls != 2 || len(r.Arrays["x"].Value) != 2 {
		t.Errorf("after %d calls: %s, %v", calls, r.JSON, err)
	}
}
