package capi

import (
	"fmt"
	"math"
	"time"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/store/modelfile"
	"github.com/mopes-opt/mopes/model"
)

// solverOptions are those of every job that solves.
type solverOptions struct {
	Tolerance float64 `json:"tol"`
	MaxSteps  int     `json:"max_steps"`
	MaxTime   float64 `json:"max_time"`
	Seed      uint64  `json:"seed"`
	Progress  bool    `json:"progress"`
}

func (c *call) settings(o solverOptions) (mopes.Settings, error) {
	s := mopes.Settings{Tolerance: o.Tolerance, MaxSteps: o.MaxSteps, Seed: o.Seed}
	const century = 3e9 // seconds; a Duration holds about three
	if o.MaxTime < 0 {
		return s, fmt.Errorf("max_time is %v; it must be a number of seconds, or 0 for no limit", o.MaxTime)
	}
	s.MaxTime = time.Duration(math.Ceil(min(o.MaxTime, century) * float64(time.Second)))
	if o.Progress {
		s.Progress = func(p mopes.Progress) {
			finite := modelfile.Finite
			c.report(stepNews{p.Step, finite(p.Objective), finite(p.LowerBound), finite(p.UpperBound), finite(p.Gap), p.Elapsed.Seconds()})
		}
	}
	return s, nil
}

// stages returns what a model's options call Stage.
func (c *call) stages(o solverOptions) func(model.Stage) {
	if !o.Progress {
		return nil
	}
	return func(s model.Stage) { c.report(stageNews{modelfile.Finite(s.Radius), s.Trial, s.Done, s.Total}) }
}

type stepNews struct {
	Steps      int      `json:"steps"`
	Objective  *float64 `json:"objective"`
	LowerBound *float64 `json:"lower_bound"`
	UpperBound *float64 `json:"upper_bound"`
	Gap        *float64 `json:"gap"`
	Seconds    float64  `json:"seconds"`
}

type stageNews struct {
	Radius *float64 `json:"radius"`
	Trial  bool     `json:"trial"`
	Done   int      `json:"done"`
	Total  int      `json:"total"`
}

// A certificate is how a solve ended, with the fields of the command's JSON.
type certificate struct {
	modelfile.Record
	Seconds float64 `json:"seconds"`
}

func certify(r *mopes.Result) certificate {
	return certificate{modelfile.RecordOf(r), r.Elapsed.Seconds()}
}
