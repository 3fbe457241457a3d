package model

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/format/text"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
)

// terms are [PortfolioOptions] as they apply to some assets, whatever their returns.
type terms struct {
	names                []string
	level                float64
	minWeight, maxWeight float64
	sums                 []sumLimit
	minReturn            *float64
	// Without holdings, which may be nil, trades have no limit and no cost.
	holdings    []float64
	maxTurnover *float64
	cost        float64
	// plain says that the set is a capped simplex with at most a least return. That has a
	// projection, and so suits every method.
	plain bool
	notes []string
}

// newTerms checks the returns and the options, and looks up every name.
func newTerms(r *dataset.Returns, o *PortfolioOptions) (returns *samples.Matrix, t terms, err error) {
	if err := o.Check(); err != nil {
		return nil, t, err
	}
	if r == nil || r.Matrix == nil {
		return nil, t, errors.New("there are no returns")
	}
	if returns, err = samples.New(r.Matrix); err != nil {
		return nil, t, fmt.Errorf("the returns: %w", err)
	}
	t = terms{
		names: slices.Clone(r.Names), level: cmp.Or(o.Level, 0.95), minWeight: o.MinWeight, maxWeight: cmp.Or(o.MaxWeight, 1),
		minReturn: o.MinReturn, maxTurnover: o.MaxTurnover, cost: o.Cost,
		plain: o.MinWeight == 0 && len(o.Limits) == 0 && o.Holdings == nil,
	}
	_, assets := returns.Dims()
	for j := 0; r.Names == nil && j < assets; j++ {
		t.names = append(t.names, strconv.Itoa(j+1))
	}
	if len(t.names) != assets {
		return nil, t, fmt.Errorf("there are %d names for %d assets", len(t.names), assets)
	}
	// No portfolio's long positions add up to more than this. A limit beyond it is likely a percentage.
	long := 1 - min(t.minWeight, 0)*float64(assets-1)
	if t.maxTurnover != nil && *t.maxTurnover > 2*(2*long-1) {
		t.notes = append(t.notes, fmt.Sprintf("%s is more than selling and buying everything; for %g%%, write %g", flagged(maxTurnoverFlag, *t.maxTurnover), *t.maxTurnover, *t.maxTurnover/100))
	}
	if t.plain && len(o.Groups) == 0 {
		return returns, t, nil
	}
	d := newDirectory(t.names, o.Groups)
	t.notes = append(t.notes, d.notes...)
	for _, limit := range o.Limits {
		s, err := d.resolveLimit(limit)
		if err != nil {
			return nil, t, err
		}
		if t.sums = append(t.sums, s); s.sense < 0 && s.bound > long*floats.Max(s.row) && !strings.HasSuffix(s.name, "%") {
			t.notes = append(t.notes, fmt.Sprintf("the limit %s can never bind; if it is a percentage, end it with %%", text.Quote(s.name)))
		}
	}
	if o.Holdings != nil {
		err = t.hold(o.Holdings, d)
	}
	return returns, t, err
}

// hold sets the holdings.
func (t *terms) hold(holdings map[string]float64, d *directory) error {
	t.holdings = make([]float64, len(t.names))
	for _, name := range slices.Sorted(maps.Keys(holdings)) {
		switch j, weight := d.asset(name), holdings[name]; {
		case math.IsNaN(weight) || math.IsInf(weight, 0):
			return fmt.Errorf("the holding of %s is %v; it must be a finite number", text.Quote(name), weight)
		case weight == 0:
		case j < 0:
			return fmt.Errorf("%s is held, but has no returns; the nearest name is %s. Correct it or, if it will be sold for cash, leave it out of the holdings",
				text.Quote(name), text.Quote(text.Nearest(name, t.names)))
		default:
			t.holdings[j] += weight
		}
	}
	// Weights that were rounded to whole percentages can sum to a few more than 100.
	const exact, rounded = 1e-6, 0.05
	switch sum := floats.Sum(t.holdings); {
	case sum > 1+rounded || sum < -exact || floats.Norm(t.holdings, math.Inf(1)) > maxLeverage:
		return fmt.Errorf("the holdings sum to %.6g; give each as a share of the portfolio, such as 0.25 or 25%%, so that they sum to 1", sum)
	case sum < 1-exact:
		t.notes = append(t.notes, fmt.Sprintf("the holdings sum to %.6g; the other %.3g is taken for cash, and investing it counts as turnover", sum, 1-sum))
	case sum > 1+exact:
		t.notes = append(t.notes, fmt.Sprintf("the holdings sum to %.6g; selling the %.3g above 1 counts as turnover", sum, sum-1))
	}
	return nil
}

// turnoverLimit returns the limit that applies, or +Inf.
func (t *terms) turnoverLimit() float64 {
	if t.holdings == nil || t.maxTurnover == nil {
		return math.Inf(1)
	}
	return *t.maxTurnover
}

// price returns the cost of a unit of turnover that applies.
func (t *terms) price() float64 {
	if t.holdings == nil {
		return 0
	}
	return t.cost
}

// A term is one of the limits that terms hold.
type term struct {
	name  string
	bound float64
	// measure returns what the bound is on.
	measure func(p *Portfolio) float64
	// lift takes the limit out of other terms.
	lift func(t *terms)
}

// The flags by which the limits other than sums are named.
const (
	minWeightFlag   = "--min-weight"
	maxWeightFlag   = "--max-weight"
	minReturnFlag   = "--min-return"
	maxTurnoverFlag = "--max-turnover"
)

func flagged(flag string, value float64) string { return fmt.Sprintf("%s %.10g", flag, value) }

// list returns the limits. Weights from 0 to 1 are no limit, but what a portfolio is.
func (t *terms) list() (all []term) {
	for _, s := range t.sums {
		all = append(all, term{s.name, s.bound, func(p *Portfolio) float64 { return floats.Dot(s.row, p.Weights) }, func(t *terms) {
			at := slices.IndexFunc(t.sums, func(other sumLimit) bool { return other.name == s.name })
			t.sums = slices.Delete(slices.Clone(t.sums), at, at+1)
		}})
	}
	add := func(flag string, bound float64, measure func(*Portfolio) float64, lift func(*terms)) {
		all = append(all, term{flagged(flag, bound), bound, measure, lift})
	}
	if t.minReturn != nil {
		add(minReturnFlag, *t.minReturn, func(p *Portfolio) float64 { return p.MeanReturn }, func(t *terms) { t.minReturn = nil })
	}
	if limit := t.turnoverLimit(); !math.IsInf(limit, 1) {
		add(maxTurnoverFlag, limit, func(p *Portfolio) float64 { return p.Turnover }, func(t *terms) { t.maxTurnover = nil })
	}
	lowest, highest := 0.0, 1.0
	if t.minWeight < 0 {
		lowest, highest = -maxLeverage, maxLeverage
	}
	if t.maxWeight != highest {
		add(maxWeightFlag, t.maxWeight, func(p *Portfolio) float64 { return floats.Max(p.Weights) }, func(t *terms) { t.maxWeight = highest })
	}
	if t.minWeight != lowest {
		add(minWeightFlag, t.minWeight, func(p *Portfolio) float64 { return floats.Min(p.Weights) }, func(t *terms) { t.minWeight = lowest })
	}
	return all
}

// standing returns how p stands to each limit. Mean returns are measured in returnUnit.
func (t *terms) standing(p *Portfolio, returnUnit float64) (limits []Limit) {
	reach := 1e-8
	if t.plain { // the interior-point method stops just short of a limit that binds
		reach = 1e-5
	}
	for _, limit := range t.list() {
		value, near := limit.measure(p), reach
		if limit.name == flagged(minReturnFlag, limit.bound) {
			near *= returnUnit
		}
		limits = append(limits, Limit{Name: limit.name, Value: value, Binds: math.Abs(value-limit.bound) <= near})
	}
	return limits
}
