package piecewise

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/oracle"
)

// Harden returns a hinge loss for a set that holds the given rows at a margin of 1
// or more. A free intercept must then keep them there too. It does so once each of
// them weighs more than either class. Any more than that would only make the loss steep
// outside the set, where MOPES takes its subgradients.
func (l *Loss) Harden(rows []int32) *Loss {
	form := l.Form
	if form.Hard = rows; form.Free {
		form = form.weighted(1.05 * max(floats.Sum(form.Hi), -floats.Sum(form.Lo)))
	}
	return l.Like(form)
}

// Like returns the loss of a form whose rows begin with l's own columns, and so share their origin.
func (l *Loss) Like(form Form) *Loss {
	if l.origin == nil {
		return newLoss(form, nil)
	}
	return newLoss(form, append(slices.Clone(l.origin), make([]float64, form.Dim()-l.Dim())...))
}

// Penalised implements [capability.Penalisable].
func (f *Form) Penalised(weight float64) oracle.Objective {
	if f.Hard == nil {
		return nil
	}
	return newLoss(f.weighted(weight), nil)
}

// weighted returns the form with the given weight on each hard row.
func (f *Form) weighted(weight float64) Form {
	g := *f
	g.Lo, g.Hi = slices.Clone(f.Lo), slices.Clone(f.Hi)
	for _, i := range f.Hard {
		if f.Hi[i] > 0 {
			g.Hi[i] = weight
		} else {
			g.Lo[i] = -weight
		}
	}
	return g
}
