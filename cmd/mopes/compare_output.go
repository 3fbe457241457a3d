package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/cli/compare"
	"github.com/mopes-opt/mopes/internal/cli/report"
	"github.com/mopes-opt/mopes/internal/fit/features"
	"github.com/mopes-opt/mopes/internal/store/atomicfile"
	"github.com/mopes-opt/mopes/model"
)

func (f *compareFlags) tracesPath() string { return filepath.Join(f.solve.out, "traces.csv") }

func (f *compareFlags) plotPath(cost compare.Cost) string {
	return filepath.Join(f.solve.out, cost.Key+".png")
}

// plottedCosts returns the costs that --plot draws, in the order of --panels.
func (f *compareFlags) plottedCosts() (costs []compare.Cost, err error) {
	if len(f.panels) == 0 {
		return compare.Costs, nil
	}
	if f.solve.plot == "" {
		return nil, usagef("--panels chooses what --plot draws; add --plot FILE.png")
	}
	for _, key := range f.panels {
		i := slices.IndexFunc(compare.Costs, func(cost compare.Cost) bool { return cost.Key == strings.TrimSpace(key) })
		if i < 0 {
			return nil, usagef("--panels: there is no cost %q; choose from projection, linear, subgradient and seconds", key)
		}
		costs = append(costs, compare.Costs[i])
	}
	return costs, nil
}

// checkOutputs makes the folder of --out, and finds out whether every file can be written.
func (f *compareFlags) checkOutputs(input string) error {
	outputs := []string{f.solve.plot}
	if f.solve.out != "" {
		if err := os.MkdirAll(f.solve.out, 0o777); err != nil {
			return fmt.Errorf("cannot make the folder %s for --out: %w", f.solve.out, err)
		}
		outputs = append(outputs, f.tracesPath())
		for _, cost := range compare.Costs {
			outputs = append(outputs, f.plotPath(cost))
		}
	}
	return checkOutputs([]string{input, f.input.Labels}, outputs...)
}

// save writes every file asked for, the traces first, and returns the first error.
func (f *compareFlags) save(r *compare.Result) (err error) {
	if f.solve.out != "" {
		err = atomicfile.Write(f.tracesPath(), r.WriteTraces)
		for _, cost := range compare.Costs {
			err = cmp.Or(err, report.SaveComparison(f.plotPath(cost), r, cost))
		}
	}
	if f.solve.plot != "" {
		costs, refusal := f.plottedCosts()
		err = cmp.Or(err, refusal, report.SaveComparison(f.solve.plot, r, costs...))
	}
	return err
}

// remarks returns what the table does not show.
func (f *compareFlags) remarks(r *compare.Result) (notes []string) {
	if width := r.Optimum.Objective - r.Optimum.LowerBound; width > r.Target/10 {
		notes = append(notes, fmt.Sprintf("the optimum is certified only to %.2g, so each error may be overstated by that much", width))
	}
	if r.Interrupted {
		notes = append(notes, "interrupted; these are the runs that had finished")
	}
	if f.solve.out == "" && f.solve.plot == "" {
		notes = append(notes, "no traces or plots were saved; to keep them, add --out DIR")
	}
	return notes
}

// compareJSON is what --json says of a comparison.
type compareJSON struct {
	Status      string            `json:"status"`
	Objective   float64           `json:"objective"`
	LowerBound  float64           `json:"lower_bound"`
	Loss        model.Loss        `json:"loss"`
	Norm        model.Norm        `json:"norm"`
	Radius      float64           `json:"radius"`
	ClassWeight model.ClassWeight `json:"class_weight,omitempty"`
	Samples     int               `json:"samples"`
	Features    int               `json:"features"`
	Lipschitz   float64           `json:"lipschitz"`
	Methods     []seriesJSON      `json:"methods"`
}

type seriesJSON struct {
	Method  string          `json:"method"`
	Step    float64         `json:"step,omitempty"`
	Runs    int             `json:"runs"`
	Reached []compare.Spend `json:"reached"`
	End     compare.Spend   `json:"end"`
}

func (f *compareFlags) print(c *console, m *model.Linear, r *compare.Result) error {
	if !c.json {
		loss := string(m.Loss) + " loss"
		if m.ClassWeight == model.Balanced {
			loss += " with balanced class weights"
		}
		fmt.Fprintf(c.out, "%s, %s; %s, %s radius %s, G = %s\n", features.Count(m.Samples, "sample"), features.Count(m.Features, "feature"),
			loss, m.Norm, report.Number(m.Radius), report.Number(r.Lipschitz))
		fmt.Fprintf(c.out, "the optimum lies between %.8g and %.8g; mean cost of coming within each error of it:\n\n", r.Optimum.LowerBound, r.Optimum.Objective)
		report.Comparison(c.out, r)
		return nil
	}
	j := compareJSON{
		Status: "finished", Objective: r.Optimum.Objective, LowerBound: r.Optimum.LowerBound,
		Loss: m.Loss, Norm: m.Norm, Radius: m.Radius, ClassWeight: m.ClassWeight, Samples: m.Samples, Features: m.Features, Lipschitz: r.Lipschitz,
	}
	if r.Interrupted {
		j.Status = mopes.Interrupted.String()
	}
	for _, s := range r.Series {
		if len(s.Runs) > 0 {
			j.Methods = append(j.Methods, seriesJSON{s.Label, s.Scale, len(s.Runs), s.Reached(r.Levels()), s.End()})
		}
	}
	return c.printJSON(j)
}

func (f *compareFlags) printInfeasible(c *console) error {
	c.notes()
	c.conclude(mopes.Infeasible)
	if c.json {
		return c.printJSON(map[string]string{"status": mopes.Infeasible.String()})
	}
	fmt.Fprintln(c.out, report.Verdict(&mopes.Result{Status: mopes.Infeasible}, ""))
	return nil
}
