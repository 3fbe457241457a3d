package multiclass

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/mopes-opt/mopes/internal/solver/interior"
)

const (
	// A sample with m listed rivals costs m(m+1)/2 rows, so a round lists at most newRivals more.
	newRivals = 4
	// nearWorst is how far below the worst a rival's residual may be for it to be listed.
	nearWorst = 0.5
)

// A rivalSet is the working set of pairs where only the worst rival counts: each sample's few
// worst. The maximum over those is never above that over all, so the small program is a relaxation.
type rivalSet struct{ listing }

// sample lists a few rivals of each sample at random, or all if there are only a few.
func (p *rivalSet) sample(rng *rand.Rand, _ int) {
	if p.Classes <= newRivals+1 {
		return
	}
	p.leaveAllOut()
	p.sampled = true
	for i, y := range p.Class {
		for range 2 {
			p.side[(int(y)+1+rng.IntN(p.Classes-1))%p.Classes*len(p.Class)+i] = listed
		}
	}
}

func (p *rivalSet) screen(margins, b []float64, columns int) {
	if p.Classes > newRivals+1 {
		p.leaveAllOut()
		p.admit(margins, b, columns)
	}
}

// admit lists each sample's worst rivals that are not listed yet.
func (p *rivalSet) admit(margins, b []float64, _ int) {
	if p.sampled {
		p.leaveAllOut()
	}
	type rival struct {
		pair     int
		residual float64
	}
	var near []rival
	for i, y := range p.Class {
		worst := 0.0
		near = near[:0]
		for k, bk := range b {
			q := k*len(p.Class) + i
			if r := 1 - margins[q] + bk - b[y]; r > worst-nearWorst && k != int(y) {
				if worst = max(worst, r); p.side[q] != listed {
					near = append(near, rival{q, r})
				}
			}
		}
		slices.SortFunc(near, func(a, b rival) int { return cmp.Or(cmp.Compare(b.residual, a.residual), cmp.Compare(a.pair, b.pair)) })
		for _, r := range near[:min(len(near), newRivals)] {
			if r.residual > worst-nearWorst {
				p.side[r.pair] = listed
			}
		}
	}
}

func (p *rivalSet) hiddenLoss(margins, b []float64) (hidden float64) {
	if p.sampled {
		return math.Inf(1)
	}
	for i, y := range p.Class {
		var worst, seen float64
		for k, bk := range b {
			q := k*len(p.Class) + i
			if r := 1 - margins[q] + bk - b[y]; r > seen && k != int(y) {
				if worst = max(worst, r); p.side[q] == listed {
					seen = r
				}
			}
		}
		hidden += p.Weight[i] * (worst - seen)
	}
	return hidden
}

// findDifferences makes each sample with listed rivals a group, and notes it for the block of
// every two of those rivals. It returns how many rows that adds.
func (p *program) findDifferences() (rows int) {
	l, n := p.loss, len(p.loss.Class)
	p.between = make([][]int32, l.Classes*l.Classes)
	p.groups = &interior.Groups{Start: []int32{0}}
	var rivals []int
	for i, y := range l.Class {
		rivals = rivals[:0]
		for k := range l.Classes {
			if p.pairs.side[k*n+i] == listed && k != int(y) && l.Weight[i] > 0 {
				for _, u := range rivals {
					p.between[u*l.Classes+k] = append(p.between[u*l.Classes+k], int32(len(p.grouped)))
				}
				rows, rivals = rows+len(rivals), append(rivals, k)
			}
		}
		if len(rivals) > 0 {
			p.grouped = append(p.grouped, int32(i))
		}
	}
	return rows
}

// addDifferences adds the rows of the samples that have both u and v for rivals.
func (p *program) addDifferences(rows *rowList, u, v int) {
	for _, g := range p.between[u*p.loss.Classes+v] {
		// The two classes stand in for their rows until those are known.
		p.groups.Differences = append(p.groups.Differences, interior.Difference{Row: int32(len(p.Hi)), A: int32(u), B: int32(v), Group: g})
		p.Hi = append(p.Hi, 0)
		index, value := p.loss.A.Row(int(p.grouped[g]), p.buf)
		p.addRow(rows, 1, index, value)
	}
}

// finishGroups fills in the groups' rows, once all the blocks are built.
func (p *program) finishGroups() {
	g, n := p.groups, len(p.loss.Class)
	for _, i := range p.grouped {
		for q := int(i); q < len(p.row); q += n {
			if p.row[q] >= 0 {
				g.Rows = append(g.Rows, p.row[q])
			}
		}
		g.Start, g.Weight = append(g.Start, int32(len(g.Rows))), append(g.Weight, p.loss.Weight[i])
	}
	for at := range g.Differences {
		e := &g.Differences[at]
		i := int(p.grouped[e.Group])
		e.A, e.B = p.row[int(e.A)*n+i], p.row[int(e.B)*n+i]
	}
}

// worstValue returns the program's loss at the margins in scores.
func (p *program) worstValue() (sum float64) {
	g := p.groups
	for at, w := range g.Weight {
		worst := 0.0
		for _, r := range g.Rows[g.Start[at]:g.Start[at+1]] {
			worst = max(worst, 1-p.scores[r])
		}
		sum += w * worst
	}
	return sum
}
