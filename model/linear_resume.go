package model

import (
	"context"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/mopes-opt/mopes/internal/fit/checkpoint"
)

// claim ties the checkpoint of ctx, if the root has one, to these samples and this problem.
func (s *sampleSet) claim(ctx context.Context, o *Options) error {
	file := checkpoint.Of(ctx)
	if !s.group.Any(file != nil) {
		return nil
	}
	fit := checkpoint.Fingerprint{Data: s.hash(), Problem: s.m.spell(o)}
	if file == nil {
		return nil
	}
	note, err := file.Claim(fit)
	if note != "" {
		s.m.note("%s", note)
	}
	return err
}

// spell returns the flags that decide the optimum, given the samples. The tolerance,
// the method and the budgets are not among them, so a rerun may change those.
func (m *Linear) spell(o *Options) string {
	flags := fmt.Sprintf("--loss %s --norm %s --scale %s", m.Loss, m.Norm, m.Scale)
	add := func(given bool, format string, args ...any) {
		if given {
			flags += " " + fmt.Sprintf(format, args...)
		}
	}
	add(m.Loss == Quantile, "--tau %v", m.Tau)
	add(m.Loss == Epsilon, "--epsilon %v", m.Epsilon)
	add(m.Height > 0, "--shape %dx%d", m.Height, m.Width)
	add(m.NoIntercept, "--no-intercept")
	add(m.Gold > 0, "--gold (%d rows)", m.Gold)
	add(m.Robust > 0, "--robust %v", m.Robust)
	add(o.ClassWeight == Balanced, "--class-weight %s", Balanced)
	add(o.Multiclass.isJoint() && len(m.Classes) > 2, "--multiclass %s", o.Multiclass)
	if m.Penalty > 0 {
		return fmt.Sprintf("%s --penalty %v", flags, m.Penalty)
	}
	if o.Radius == nil {
		return fmt.Sprintf("%s --radius auto --seed %d", flags, o.Solver.Seed)
	}
	return fmt.Sprintf("%s --radius %v", flags, *o.Radius)
}

// hash returns a hash of the samples in their order, however they are shared among ranks.
func (s *sampleSet) hash() uint64 {
	stir := func(h, v uint64) uint64 {
		hi, lo := bits.Mul64(h^v^0x2545f4914f6cdd1d, 0x9e3779b97f4a7c15)
		return hi ^ lo
	}
	first, buf := s.group.Before(len(s.y)), rowBuffer(s.a)
	var total uint64
	for i, y := range s.y {
		h := stir(stir(uint64(first+i), uint64(s.m.Features)), math.Float64bits(y))
		if s.weights != nil {
			h = stir(h, math.Float64bits(s.weights[i]))
		}
		if _, gold := slices.BinarySearch(s.gold, int32(i)); gold {
			h = stir(h, 1)
		}
		index, value := s.a.Row(i, buf)
		var entries uint64
		for j, v := range value {
			if index != nil {
				j = int(index[j])
			}
			if v != 0 {
				entries += stir(stir(0, uint64(j)), math.Float64bits(v))
			}
		}
		total += stir(h, entries)
	}
	// Sums of 32-bit halves are exact in float64.
	halves := s.group.Sum(float64(total>>32), float64(uint32(total)))
	return uint64(halves[0])<<32 + uint64(halves[1])
}
