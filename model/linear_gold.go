package model

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/fit/crossval"
	"github.com/mopes-opt/mopes/internal/fit/features"
	"github.com/mopes-opt/mopes/internal/format/table"
	"github.com/mopes-opt/mopes/internal/oracles/piecewise"
	"github.com/mopes-opt/mopes/internal/oracles/polytope"
	"github.com/mopes-opt/mopes/internal/oracles/robust"
	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/oracle"
)

// checkMargins is the part of [Options.Check] for gold rows and the worst case.
func (o *Options) checkMargins() error {
	switch {
	case !isSize(o.Robust):
		return fmt.Errorf("the robustness is %v; it must be a finite number, 0 or more", o.Robust)
	case len(o.Gold) > 0 && o.GoldColumn != "":
		return errors.New("give either gold rows or a gold column, not both")
	case o.Penalty > 0 && (len(o.Gold) > 0 || o.GoldColumn != ""):
		return errors.New("--gold cannot be used with --penalty; give a --radius, or leave both out")
	case o.needsHinge() && o.Loss != "" && o.Loss != Hinge:
		return fmt.Errorf("--gold and --robust belong to the hinge loss, not to the %s loss", o.Loss)
	}
	return nil
}

func (o *Options) needsHinge() bool { return len(o.Gold) > 0 || o.GoldColumn != "" || o.Robust > 0 }

// pickGold finds the gold rows among the samples. The data has n rows.
func (s *sampleSet) pickGold(o *Options, n int) error {
	source := s.data.Source
	if o.needsHinge() && s.group != nil {
		return errors.New("gold rows and the worst case need all the rows in one process")
	}
	if o.needsHinge() && s.m.Loss != Hinge {
		return fmt.Errorf("%s: --gold and --robust need classes, and the target holds numbers; if those are classes, add --loss hinge", source)
	}
	wanted := o.Gold
	if o.GoldColumn != "" {
		var err error
		if wanted, err = s.markedRows(o.GoldColumn); err != nil {
			return err
		}
	}
	otherClass := 0
	for _, row := range slices.Compact(slices.Sorted(slices.Values(wanted))) {
		switch k, used := slices.BinarySearch(s.rows, int32(row)); {
		case row < 0 || row >= n:
			return fmt.Errorf("%s has %s, so row %d cannot be gold", source, features.Count(n, "row"), row+1)
		case used:
			s.gold = append(s.gold, int32(k))
		case len(o.Classes) == 0:
			return fmt.Errorf("%s: gold row %d has no target or has weight 0; give it both, or take it out of --gold", source, row+1)
		default:
			otherClass++
		}
	}
	if otherClass > 0 {
		s.m.note("%d of the gold rows are not among those fitted, and constrain nothing", otherClass)
	}
	s.m.Gold, s.m.Robust = len(s.gold), o.Robust
	return nil
}

var marks = map[string]bool{"1": true, "true": true, "yes": true, "y": true, "x": true, "0": false, "false": false, "no": false, "n": false}

// markedRows returns the rows in which a column holds 1.
func (s *sampleSet) markedRows(column string) (rows []int, err error) {
	j, err := features.Find(s.data, column)
	if err != nil {
		return nil, err
	}
	c := &s.data.Columns[j]
	levels, codes := features.AsText(c)
	for i, code := range codes {
		if code < 0 {
			continue
		}
		gold, known := marks[features.Key(levels[code])]
		if !known {
			return nil, fmt.Errorf("%s: %q does not say whether the row is gold; write 1 or 0", features.Place(s.data, c, i), levels[code])
		}
		if gold {
			rows = append(rows, i)
		}
	}
	if rows == nil {
		s.m.note("column %q marks no row as gold", c.Name)
	}
	return rows, table.Needed(c.Err)
}

// dropped returns the columns that are no features.
func (o *Options) dropped() []string {
	if o.GoldColumn == "" {
		return o.Drop
	}
	return append(slices.Clip(o.Drop), o.GoldColumn)
}

// goldAmong returns the places in rows, a list of samples, of those that are gold.
func (s *sampleSet) goldAmong(rows []int32) (gold []int32) {
	for k, i := range rows {
		if _, found := slices.BinarySearch(s.gold, i); found {
			gold = append(gold, int32(k))
		}
	}
	return gold
}

// add appends the score whose plain loss is f, and whose gold rows must have a margin of 1.
func (t *training) add(m *Linear, f loss.Linear, gold []int32) {
	var own oracle.Valuer = f
	if hinge, ok := f.(*piecewise.Loss); ok && (gold != nil || m.Robust > 0) {
		if m.Robust > 0 {
			own = robust.New(hinge, m.Robust, gold)
		} else {
			own = hinge.Harden(gold)
		}
		if gold != nil {
			t.margins = append(t.margins, marginsOf(hinge, gold))
		}
	}
	t.plain, t.objectives = append(t.plain, f), append(t.objectives, own)
}

// marginsOf returns the constraints y(<a, x> + b) ≥ 1 on the given rows of a hinge loss.
func marginsOf(hinge *piecewise.Loss, gold []int32) polytope.Rows {
	rows := polytope.Rows{A: hinge.A.Subset(gold), Free: hinge.Free}
	for _, i := range gold {
		lower, upper := 1.0, math.Inf(1)
		if hinge.Y[i] < 0 {
			lower, upper = math.Inf(-1), -1
		}
		rows.Lower, rows.Upper = append(rows.Lower, lower), append(rows.Upper, upper)
	}
	return rows
}

// feasibleSet returns the ball, cut by the gold rows' margins.
func (t task) feasibleSet(radius float64) oracle.Set {
	if t.margins == nil {
		return t.ball(radius)
	}
	return polytope.New(t.ball(radius), t.margins[t.index])
}

// solveFold solves a fold's task. A fold has its own scaling, under which a radius
// may be just too small for its gold rows; they are then only made to weigh much.
func (t task) solveFold(ctx context.Context, radius float64, settings *mopes.Settings) (*mopes.Result, error) {
	p, err := t.problem(radius)
	if err != nil {
		return nil, err
	}
	if t.margins == nil {
		return minimize(ctx, p, settings)
	}
	if settings.Warm != nil {
		p.Start = settings.Warm.X
	}
	res, err := minimize(ctx, p, settings)
	if errors.Is(err, capability.ErrStopped) {
		return nil, crossval.ErrStop
	}
	if err != nil || res.Status != mopes.Infeasible {
		return res, err
	}
	// This is another problem, whose point and bound must stay out of the fold's checkpoint.
	return minimize(run.WithKeeper(ctx, nil), mopes.Problem{Objective: t.loss.(capability.Penalisable).Penalised(1), Set: t.ball(radius)}, settings)
}
