package main

import (
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/mopes-opt/mopes/internal/testing/testenv"
)

// referenceGroups has, for each group of reference.json that is run, the
// tolerances to run it at. An empty one is the default.
var referenceGroups = map[string][]string{
	"matrix":      {"", "1e-6"},
	"completion":  {""},
	"table":       {"", "1e-6"},
	"constrained": {"", "1e-6"},
}

// A referenceCase is a command line whose optimum lies in [Low, High], which are
// nil if no point is feasible.
type referenceCase struct {
	Group, Name, Args string
	Low, High         *float64
}

func TestReference(t *testing.T) {
	if testing.Short() {
		t.Skip("solves real problems")
	}
	content, err := os.ReadFile(testenv.Shared(t, "reference.json"))
	if err != nil {
		t.Fatal(err)
	}
	var cases []referenceCase
	if err := json.Unmarshal(content, &cases); err != nil {
		t.Fatal(err)
	}
	for group, tolerances := range referenceGroups {
		found := false
		for _, c := range cases {
			if c.Group != group {
				continue
			}
			found = true
			for _, tolerance := range tolerances {
				t.Run(strings.TrimSuffix(group+"/"+c.Name+"/"+tolerance, "/"), func(t *testing.T) { c.check(t, tolerance) })
			}
		}
		if !found {
			t.Errorf("reference.json has no case of the group %q", group)
		}
	}
}

func (c referenceCase) arguments(t *testing.T) []string {
	args := strings.Fields(c.Args)
	for i := range args {
		args[i] = os.Expand(args[i], func(name string) string {
			if name == "FASHION" {
				return testenv.Fashion(t)
			}
			return testenv.Shared(t, "data")
		})
	}
	return args
}

func (c referenceCase) check(t *testing.T, tolerance string) {
	args, goal := c.arguments(t), 1e-4
	if tolerance != "" {
		args = append(args, "--tol", tolerance)
		if err := json.Unmarshal([]byte(tolerance), &goal); err != nil {
			t.Fatal(err)
		}
	}
	if c.Low == nil {
		if r := runJSON(t, exitInfeasible, args...); r.Status != "infeasible" {
			t.Errorf("the status is %s, not infeasible", r.Status)
		}
		return
	}
	low, high := *c.Low, *c.High
	if strings.HasPrefix(c.Name, "photos") {
		// JPEG decoders and resamplers differ, which moves the optimum.
		low, high = low*(1-5e-4), high*(1+5e-4)
	}
	r := runJSON(t, exitOK, args...)
	if r.Status != "optimal" || r.LowerBound > high || r.Objective < low || r.Objective-r.LowerBound > goal*r.Objective*(1+1e-9) {
		t.Errorf("%s in [%v, %v]; the optimum is in [%v, %v]", r.Status, r.LowerBound, r.Objective, low, high)
	}
	if c.Group == "completion" && r.Steps > 200 {
		t.Errorf("it took %d steps, not at most 200", r.Steps)
	}
	t.Logf("%d steps, %.3f s", r.Steps, r.Seconds.Solve)
}
