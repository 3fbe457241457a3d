package model

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes"
)

// checkBounds returns an error if no weights between the least and the largest sum to 1.
func (t *terms) checkBounds(start time.Time) *InfeasibleError {
	const rounding = 1e-12
	assets := len(t.names)
	var reason string
	var limits []string
	switch even := 1 / float64(assets); {
	case t.maxWeight < even*(1-rounding):
		reason = fmt.Sprintf("%d weights of at most %g cannot sum to 1; raise --max-weight to %g or more", assets, t.maxWeight, rounded(even*(1-rounding), 4, math.Ceil))
		limits = []string{flagged(maxWeightFlag, t.maxWeight)}
	case t.minWeight > even*(1+rounding):
		reason = fmt.Sprintf("%d weights of at least %g cannot sum to 1; lower --min-weight to %g or less", assets, t.minWeight, rounded(even*(1+rounding), 4, math.Floor))
		limits = []string{flagged(minWeightFlag, t.minWeight)}
	default:
		t.minWeight = min(t.minWeight, t.maxWeight) // they can differ the wrong way by rounding
		return nil
	}
	e := infeasible(mopes.Result{}, start, reason)
	if !t.plain {
		e.Limits = limits
	}
	return e
}

// returnOutOfReach returns the error for plain terms whose least return is above the highest.
func (m *market) returnOutOfReach(start time.Time) *InfeasibleError {
	reason := fmt.Sprintf("no portfolio has a mean return of %g per row; the highest that can be reached is %g, so lower --min-return", *m.minReturn, rounded(m.highest, 5, math.Floor))
	if m.maxWeight < 1 && *m.minReturn <= floats.Max(m.means) {
		reason += " or raise --max-weight"
	}
	e := infeasible(mopes.Result{Calls: mopes.Calls{Linear: 1}}, start, reason)
	e.Return = &m.highest
	return e
}

// conflict returns the error for terms that are proved to be infeasible. It names limits that
// cannot hold together, of which none can be spared, and says what would mend a return or a turnover.
func (m *market) conflict(start time.Time) *InfeasibleError {
	names, solves := m.irreducible()
	reason := "no portfolio meets " + names[0]
	if last := len(names) - 1; last > 0 {
		reason = fmt.Sprintf("%s and %s cannot hold together", strings.Join(names[:last], ", "), names[last])
	}
	e := infeasible(mopes.Result{Calls: mopes.Calls{Linear: solves}}, start, reason)
	e.Limits = names
	// These fail, and add nothing, if the other limits conflict too.
	if m.minReturn != nil && slices.Contains(names, flagged(minReturnFlag, *m.minReturn)) && m.findHighest() == nil {
		e.Return = &m.highest
		e.Reason += fmt.Sprintf("; the other limits allow a mean return of %g at most", rounded(m.highest, 5, math.Floor))
	}
	if others := m.terms; slices.Contains(names, flagged(maxTurnoverFlag, m.turnoverLimit())) {
		others.maxTurnover = nil
		if least, err := m.setOf(others).LeastTurnover(); err == nil {
			e.Reason += fmt.Sprintf("; the other limits need a turnover of %g at least", rounded(least*(1-1e-12), 5, math.Ceil))
		}
	}
	return e
}

// irreducible returns the names of limits that conflict, and how many programs it solved. It is
// a deletion filter, which tries runs of limits before single ones:
//
//	for runs of half the limits, a quarter, …, one limit:
//	    lift each run, from the last, if the limits that are left still conflict
//
// Reference: Chinneck and Dravnieks, "Locating minimal infeasible constraint sets in linear
// programs", 1991.
func (m *market) irreducible() (names []string, solves int) {
	left, limits := m.terms, m.list()
	for length := len(limits); length > 1; {
		length = (length + 1) / 2
		for end := len(limits); end > 0; end -= length {
			fewer, begin := left, max(end-length, 0)
			for _, limit := range limits[begin:end] {
				limit.lift(&fewer)
			}
			if solves++; m.setOf(fewer).Empty() {
				left, limits = fewer, slices.Delete(limits, begin, end)
			}
		}
	}
	for _, limit := range limits {
		names = append(names, limit.name)
	}
	return names, solves
}
