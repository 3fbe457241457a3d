package dataset

import (
	"maps"
	"math"
	"slices"
	"time"

	"github.com/mopes-opt/mopes/internal/format/text"
)

// joinDays makes one row of each day where exchanges in several time zones each have
// their own. It returns the rows that remain, which are in order of time.
//
// A day is the date as written, or else the nearest midnight, since Frankfurt's midnight
// is the evening before in UTC. Whichever completes more days is taken.
func (p *priceTable) joinDays(rows []int) []int {
	most := len(slices.DeleteFunc(slices.Clone(rows), p.lacksSome))
	if p.dates.given == "" || 2*most >= len(rows) {
		return rows
	}
	var best [][]int
	var shift time.Duration
	for _, s := range []time.Duration{0, 12 * time.Hour} {
		if days, complete := p.days(rows, s); complete > most {
			best, most, shift = days, complete, s
		}
	}
	if best == nil {
		return rows
	}
	var joined []int
	for _, day := range best {
		to := p.values.RawRowView(day[0])
		for _, i := range day[1:] {
			for j, v := range p.values.RawRowView(i) {
				if !math.IsNaN(v) {
					to[j] = v
				}
			}
		}
		p.dates.names[day[0]], joined = p.dates.at[day[0]].Add(shift).Format(time.DateOnly), append(joined, day[0])
	}
	p.note("the assets' times of day differ, so the %d rows are joined into %s", len(rows), text.Plural(len(joined), "day"))
	return joined
}

// days groups the rows by the date of their time plus shift, and counts the days that
// have every asset. It returns nothing if an asset has two values on one day.
func (p *priceTable) days(rows []int, shift time.Duration) (days [][]int, complete int) {
	byDate := map[string][]int{}
	for _, i := range rows {
		day := p.dates.at[i].Add(shift).Format(time.DateOnly)
		byDate[day] = append(byDate[day], i)
	}
	for _, day := range slices.Sorted(maps.Keys(byDate)) {
		seen := make([]bool, len(p.names))
		for _, i := range byDate[day] {
			for j, v := range p.values.RawRowView(i) {
				if seen[j] && !math.IsNaN(v) {
					return nil, 0
				}
				seen[j] = seen[j] || !math.IsNaN(v)
			}
		}
		days, complete = append(days, byDate[day]), complete+oneIf(!slices.Contains(seen, false))
	}
	return days, complete
}
