package compare

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mopes-opt/mopes/internal/cli/rival"
	"github.com/mopes-opt/mopes/method"
)

// An Entrant is a method with its options, as in pgd:step=4 or moles:paper.
type Entrant struct {
	// Label is the text that named it.
	Label string
	name  string
	steps int // its own MaxSteps, or 0

	// A rival's step is its source's times scale, which search says is still to be found.
	scale  float64
	search bool
	// paper, if not nil, makes MOPES or MOLES run as published. Zeros take their
	// values from the paper's experiments.
	paper *method.Parameters
}

// ours makes each of the library's methods, for a batch and perhaps the paper's parameters.
var ours = map[string]func(int, *method.Parameters) method.Method{
	"multiplier": func(int, *method.Parameters) method.Method { return method.Multiplier{} },
	"mopes":      func(batch int, p *method.Parameters) method.Method { return method.MOPES{Batch: batch, Paper: p} },
	"moles":      func(batch int, p *method.Parameters) method.Method { return method.MOLES{Batch: batch, Paper: p} },
	"auto": func(batch int, _ *method.Parameters) method.Method {
		if batch > 0 {
			return method.MOPES{Batch: batch}
		}
		return nil
	},
}

// Names returns the name of every method, ours first.
func Names() []string {
	return append([]string{"auto", "multiplier", "mopes", "moles"}, rival.Names()...)
}

// Parse reads a list of methods, each NAME or NAME:OPTION:OPTION. With published, a
// plain mopes or moles runs as in the paper.
func Parse(labels []string, published bool) ([]Entrant, error) {
	if len(labels) == 0 {
		return nil, errors.New("name at least one method")
	}
	var entrants []Entrant
	for _, label := range labels {
		label = strings.TrimSpace(label)
		parts := strings.Split(label, ":")
		e := Entrant{Label: label, name: parts[0], scale: 1}
		switch {
		case !slices.Contains(Names(), e.name):
			return nil, fmt.Errorf("there is no method %q; choose from %s", e.name, strings.Join(Names(), ", "))
		case slices.ContainsFunc(entrants, func(other Entrant) bool { return other.Label == label }):
			return nil, fmt.Errorf("%s is named twice", label)
		case published && e.inPaper():
			e.paper = new(method.Parameters)
		}
		for _, option := range parts[1:] {
			if err := e.set(option); err != nil {
				return nil, fmt.Errorf("%s: %w", label, err)
			}
		}
		entrants = append(entrants, e)
	}
	return entrants, nil
}

func (e *Entrant) isRival() bool { return ours[e.name] == nil }
func (e *Entrant) inPaper() bool { return e.name == "mopes" || e.name == "moles" }

func (e *Entrant) set(option string) error {
	key, text, _ := strings.Cut(option, "=")
	switch {
	case key == "max-steps":
		var err error
		if e.steps, err = strconv.Atoi(text); err != nil || e.steps < 1 {
			return errors.New("max-steps needs a whole number above 0, as in max-steps=500")
		}
		return nil
	case e.isRival() && option == "step=best":
		e.search = true
		return nil
	case e.isRival() && key == "step":
		return setPositive(&e.scale, key, text)
	case e.isRival():
		return errors.New("a rival's options are step=FACTOR, step=best and max-steps=N")
	case !e.inPaper():
		return errors.New("this method's one option is max-steps=N")
	case option == "own":
		e.paper = nil
		return nil
	case e.paper == nil:
		e.paper = new(method.Parameters)
	}
	switch {
	case option == "paper":
	case option == "early":
		e.paper.EarlyStop = true
	case option == "gap" && e.name == "moles":
		e.paper.GapStop = true
	case option == "restart":
		e.paper.Restart = true
	case key == "epsilon":
		return setPositive(&e.paper.Epsilon, key, text)
	case key == "c":
		return setPositive(&e.paper.C, key, text)
	case key == "cprime" && e.name == "moles":
		return setPositive(&e.paper.CPrime, key, text)
	default:
		return errors.New("the options are own, paper, early, restart, epsilon=N, c=N, max-steps=N and, for moles, gap and cprime=N")
	}
	return nil
}

func setPositive(dst *float64, key, text string) error {
	v, err := strconv.ParseFloat(text, 64)
	if err != nil || !(v > 0) || math.IsInf(v, 1) {
		return fmt.Errorf("%s needs a number above 0, as in %s=2", key, key)
	}
	*dst = v
	return nil
}
