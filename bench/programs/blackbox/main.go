// Blackbox solves the published nonsmooth problems with default settings, and prints for
// each the calls and seconds to an error of 1e-4 and to its proof.
//
//	blackbox FOLDER small|large|duals [PATTERN]
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"math"
	"os"
	"regexp"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/testing/nonsmooth"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/oracle"
)

const (
	tolerance = 1e-4
	budget    = 20 * time.Second
)

// An outcome is one problem's. A count is 0 if the error of 1e-4 was never reached.
type outcome struct {
	Name, Status, Route    string
	Error, Gap             float64
	Calls, Linear          int
	CallsToError           int
	Seconds, OracleSeconds float64
	SecondsToError         float64
	PolyakCalls            int `json:",omitempty"`
}

func main() {
	if len(os.Args) < 3 {
		log.Fatal("usage: blackbox FOLDER small|large|duals [PATTERN]")
	}
	problems, err := group(os.Args[1], os.Args[2])
	if err != nil {
		log.Fatal(err)
	}
	chosen := regexp.MustCompile(strings.Join(os.Args[3:], "|"))
	var all []outcome
	for _, p := range problems {
		if !chosen.MatchString(p.Name) {
			continue
		}
		o, err := solve(p)
		if err != nil {
			log.Fatalf("%s: %v", p.Name, err)
		}
		if os.Args[2] == "duals" {
			o.PolyakCalls = polyak(p)
		}
		all = append(all, o)
	}
	if err := json.NewEncoder(os.Stdout).Encode(map[string]any{"problems": all}); err != nil {
		log.Fatal(err)
	}
}

func group(folder, name string) ([]nonsmooth.Problem, error) {
	switch name {
	case "small":
		tr48, errTR48 := nonsmooth.TR48(folder)
		traffic, err := nonsmooth.SiouxFalls(folder)
		return slices.Concat(nonsmooth.Small(), []nonsmooth.Problem{tr48}, traffic), errors.Join(errTR48, err)
	case "large":
		return slices.Concat(nonsmooth.Large(1000), nonsmooth.Large(10_000)[2:], []nonsmooth.Problem{nonsmooth.Iwata(1000)}), nil
	}
	return nonsmooth.Duals(folder)
}

func solve(p nonsmooth.Problem) (outcome, error) {
	o, posed := outcome{Name: p.Name}, p.Posed()
	posed.Objective = loss.Func(func(grad, x []float64) (float64, error) {
		defer func(began time.Time) { o.OracleSeconds += time.Since(began).Seconds() }(time.Now())
		return p.F(grad, x)
	})
	res, err := mopes.Minimize(context.Background(), posed, &mopes.Settings{MaxTime: budget, Progress: func(now mopes.Progress) {
		if o.CallsToError == 0 && p.Error(now.Objective) <= tolerance {
			o.CallsToError, o.SecondsToError = now.Calls.Subgradient, now.Elapsed.Seconds()
		}
	}})
	if err != nil {
		return o, err
	}
	if res.LowerBound > p.Optimum+p.Rounding+1e-9*math.Abs(p.Optimum) {
		return o, fmt.Errorf("the bound %v is above the optimum %v", res.LowerBound, p.Optimum)
	}
	o.Status, o.Route, o.Error, o.Gap = res.Status.String(), res.Route, p.Error(res.Objective), min(res.Gap, math.MaxFloat64)
	o.Calls, o.Linear, o.Seconds = res.Calls.Subgradient, res.Calls.Linear, res.Elapsed.Seconds()
	return o, nil
}

// polyak returns the calls that projected subgradient steps take to an error of 1e-4, with
// Polyak's step length from the true optimum. If they do not get there within a quarter of the
// budget, it returns the calls that they made, which flatters them.
func polyak(p nonsmooth.Problem) (calls int) {
	x, next, grad := slices.Clone(p.Start), slices.Clone(p.Start), slices.Clone(p.Start)
	for began := time.Now(); time.Since(began) < budget/4; {
		value, err := p.F.Subgradient(grad, x)
		if calls++; err != nil || p.Error(value) <= tolerance {
			break
		}
		floats.AddScaledTo(next, x, -(value-p.Optimum)/floats.Dot(grad, grad), grad)
		if p.Set.(oracle.Projector).Project(x, next) != nil {
			break
		}
	}
	return calls
}
