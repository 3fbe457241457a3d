package main

import (
	"errors"
	"math"
	"runtime"
	"strconv"
	"time"

	"github.com/spf13/pflag"
	"gonum.org/v1/plot"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/cli/report"
	"github.com/mopes-opt/mopes/internal/store/modelfile"
	"github.com/mopes-opt/mopes/method"
)

// solveFlags are the flags of every command that solves.
type solveFlags struct {
	tolerance         float64
	method            string
	maxSteps, threads int
	maxTime           duration
	seed              uint64
	out, plot         string
}

// register adds the flags. saved says what --out holds.
func (f *solveFlags) register(flags *pflag.FlagSet, saved string) {
	flags.StringVarP(&f.out, "out", "o", "", "save "+saved+" to `FILE`")
	flags.StringVar(&f.plot, "plot", f.plot, "draw the result in `FILE`.png, .svg or .pdf")
	flags.Float64Var(&f.tolerance, "tol", 1e-4, "stop once the relative `GAP` to the best possible is proved this small")
	flags.StringVar(&f.method, "method", "auto", "the `METHOD`: auto, multiplier, mopes or moles")
	flags.IntVar(&f.maxSteps, "max-steps", 0, "stop each solve after `N` steps")
	flags.Var(&f.maxTime, "max-time", "stop solving after this `TIME`: seconds, or as in 90s, 5m, 1h")
	flags.IntVar(&f.threads, "threads", 0, "use `N` threads (default: every core)")
	flags.Uint64Var(&f.seed, "seed", 0, "the seed `N` of every random choice")
}

// methods maps --method to a method that samples batch rows, or all if batch is 0.
var methods = map[string]func(batch int) method.Method{
	"auto": func(batch int) method.Method {
		if batch > 0 {
			return method.MOPES{Batch: batch}
		}
		return nil
	},
	"multiplier": func(int) method.Method { return method.Multiplier{} },
	"mopes":      func(batch int) method.Method { return method.MOPES{Batch: batch} },
	"moles":      func(batch int) method.Method { return method.MOLES{Batch: batch} },
}

// settings checks the flags, applies --threads, and returns what they ask of the solver.
func (f *solveFlags) settings(batch int) (mopes.Settings, error) {
	var err error
	switch {
	case !(f.tolerance > 0) || math.IsInf(f.tolerance, 0):
		err = usagef("--tol is %v; it must be above 0, such as 1e-4", f.tolerance)
	case methods[f.method] == nil:
		err = usagef("there is no method %q; choose auto, multiplier, mopes or moles", f.method)
	case f.maxSteps < 0 || f.threads < 0 || batch < 0:
		err = usagef("--max-steps, --threads and --batch cannot be negative")
	case batch > 0 && f.method == "multiplier":
		err = usagef("the multiplier method uses every row; with --batch, choose --method mopes or moles")
	default:
		err = checkPlotName(f.plot)
	}
	if err != nil {
		return mopes.Settings{}, err
	}
	if f.threads > 0 {
		// Far more threads than cores only cost memory.
		runtime.GOMAXPROCS(min(f.threads, max(256, runtime.NumCPU())))
	}
	return mopes.Settings{
		Tolerance: f.tolerance, MaxSteps: f.maxSteps, MaxTime: time.Duration(f.maxTime), Seed: f.seed, Method: methods[f.method](batch),
	}, nil
}

// A watcher follows solves: on the progress bar, and for the plot of convergence.
type watcher struct {
	bar   *report.Bar
	flags *solveFlags
	label string
	steps [][]mopes.Progress
}

// watch makes a watcher the Progress of settings.
func (f *solveFlags) watch(c *console, settings *mopes.Settings) *watcher {
	c.working("solving")
	w := &watcher{bar: c.bar, flags: f, label: "solving", steps: make([][]mopes.Progress, 1)}
	settings.Progress = w.progress
	return w
}

// next starts on another solve.
func (w *watcher) next(label string) {
	if w.label = label; len(w.steps[len(w.steps)-1]) > 0 {
		w.steps = append(w.steps, nil)
	}
}

func (w *watcher) progress(p mopes.Progress) {
	w.bar.ShowGap(w.label, p, w.flags.tolerance)
	if w.flags.plot != "" {
		last := &w.steps[len(w.steps)-1]
		*last = append(*last, p)
	}
}

// savePlot writes the convergence and the other panels to --plot, if it was given.
func (w *watcher) savePlot(others func() []*plot.Plot) error {
	if w.flags.plot == "" {
		return nil
	}
	return report.SaveFigure(w.flags.plot, append([]*plot.Plot{report.Convergence(w.steps, w.flags.tolerance)}, others()...)...)
}

// solveJSON is the part of --json that every solving command shares.
type solveJSON struct {
	modelfile.Record
	Seconds *secondsJSON `json:"seconds,omitempty"`
}

type secondsJSON struct {
	Read  float64 `json:"read"`
	Solve float64 `json:"solve"`
}

// newSolveJSON takes the time of the solve from r. A model read from a file has none.
func newSolveJSON(r *mopes.Result, read time.Duration) solveJSON {
	j := solveJSON{Record: modelfile.RecordOf(r)}
	if r.Elapsed > 0 || read > 0 {
		j.Seconds = &secondsJSON{read.Seconds(), r.Elapsed.Seconds()}
	}
	return j
}

// A duration is a flag that takes seconds, or a time with its unit.
type duration time.Duration

func (d *duration) Type() string { return "time" }

func (d *duration) String() string {
	if *d == 0 {
		return ""
	}
	return time.Duration(*d).String()
}

func (d *duration) Set(s string) error {
	t, err := time.ParseDuration(s)
	if seconds, plain := strconv.ParseFloat(s, 64); plain == nil && seconds > 0 {
		t, err = max(1, time.Duration(min(seconds, 1e9)*float64(time.Second))), nil
	}
	if err != nil || t <= 0 {
		return errors.New("give a time above 0, such as 30, 90s or 5m")
	}
	*d = duration(t)
	return nil
}

// A radius is a flag that takes a number, or auto for none.
type radius struct{ value **float64 }

func (r radius) Type() string { return "radius" }

func (r radius) String() string {
	if *r.value == nil {
		return "auto"
	}
	return exact(**r.value)
}

func (r radius) Set(s string) error {
	if s == "auto" {
		*r.value = nil
		return nil
	}
	v, err := strconv.ParseFloat(s, 64)
	if err != nil || !(v >= 0) || math.IsInf(v, 0) {
		return errors.New("the radius must be auto, or a finite number that is 0 or more")
	}
	*r.value = new(math.Abs(v))
	return nil
}
