package modelfile

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mopes-opt/mopes"
)

// statuses runs from the best way for a solve to end to the worst.
var statuses = []mopes.Status{mopes.Optimal, mopes.Uncertified, mopes.Limit, mopes.Interrupted, mopes.Unbounded, mopes.Infeasible, mopes.Failed}

// A Record is a [mopes.Result] without its point. JSON has no infinities, so a
// number that is not finite is null.
type Record struct {
	Status     string   `json:"status"`
	Objective  *float64 `json:"objective"`
	LowerBound *float64 `json:"lower_bound"`
	Gap        *float64 `json:"gap"`
	Absolute   bool     `json:"absolute,omitempty"`
	Method     string   `json:"method"`
	Route      string   `json:"route,omitempty"`
	Steps      int      `json:"steps"`
	Calls      Calls    `json:"calls"`
}

// Calls counts the calls to each oracle.
type Calls struct {
	Projection  int `json:"projection"`
	Linear      int `json:"linear"`
	Subgradient int `json:"subgradient"`
	Prox        int `json:"prox"`
	Value       int `json:"value"`
	Newton      int `json:"newton"`
}

// RecordOf returns the record of r.
func RecordOf(r *mopes.Result) Record {
	return Record{r.Status.String(), Finite(r.Objective), Finite(r.LowerBound), Finite(r.Gap), r.Absolute, r.Method, r.Route, r.Steps, Calls(r.Calls)}
}

// Finite returns v, or nil if v is infinite or NaN.
func Finite(v float64) *float64 {
	if math.IsInf(v, 0) || math.IsNaN(v) {
		return nil
	}
	return &v
}

// Result undoes [RecordOf].
func (r Record) Result() (mopes.Result, error) {
	i := slices.IndexFunc(statuses, func(s mopes.Status) bool { return s.String() == r.Status })
	if i < 0 {
		return mopes.Result{}, fmt.Errorf("%q is not a status", r.Status)
	}
	orInf := func(v *float64, sign int) float64 {
		if v == nil {
			return math.Inf(sign)
		}
		return *v
	}
	return mopes.Result{
		Status: statuses[i], Objective: orInf(r.Objective, 1), LowerBound: orInf(r.LowerBound, -1), UpperBound: orInf(r.Objective, 1),
		Gap:      orInf(r.Gap, 1),
		Absolute: r.Absolute, Method: r.Method, Route: r.Route, Steps: r.Steps, Calls: mopes.Calls(r.Calls),
	}, nil
}

// Combine returns the end of several independent solves taken as one, without a
// point. Its objective and bound are the means, and its costs the sums. Its
// status and gap are the worst, so that it is optimal only if every solve is.
func Combine(results ...mopes.Result) mopes.Result {
	all := mopes.Result{Status: mopes.Optimal}
	var solvers []string
	for _, r := range results {
		if slices.Index(statuses, r.Status) > slices.Index(statuses, all.Status) {
			all.Status = r.Status
		}
		if all.Method == "" {
			all.Method = r.Method
		}
		for solver := range strings.SplitSeq(r.Route, "+") {
			if solver != "" && !slices.Contains(solvers, solver) {
				solvers = append(solvers, solver)
			}
		}
		all.Objective += r.Objective / float64(len(results))
		all.LowerBound += r.LowerBound / float64(len(results))
		all.Gap = max(all.Gap, r.Gap)
		all.Absolute = all.Absolute || r.Absolute
		all.Steps += r.Steps
		all.Elapsed += r.Elapsed
		all.Calls = AddCalls(all.Calls, r.Calls)
	}
	all.UpperBound = all.Objective
	all.Route = strings.Join(solvers, "+")
	return all
}

// AddCalls returns the sum of two counts.
func AddCalls(a, b mopes.Calls) mopes.Calls {
	a.Projection += b.Projection
	a.Linear += b.Linear
	a.Subgradient += b.Subgradient
	a.Prox += b.Prox
	a.Value += b.Value
	a.Newton += b.Newton
	return a
}
