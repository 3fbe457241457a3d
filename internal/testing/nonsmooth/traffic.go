package nonsmooth

import (
	"errors"
	"math"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/floats"
)

type link struct {
	from, to       int
	capacity, time float64
}

// A network is the set of link loads that are at least those of some routing of the
// trips, and at most all the trips. It is known only by its linear minimiser.
type network struct {
	links []link
	trips [][]float64 // by origin and destination
	total float64
}

func (n *network) Dim() int { return len(n.links) }

// MinimizeLinear fills the links of negative cost, and routes the trips on shortest paths, for
// which those links are free.
func (n *network) MinimizeLinear(dst, dir []float64) (float64, error) {
	clear(dst)
	for origin, trips := range n.trips {
		distance, via := filled(len(trips), math.Inf(1)), make([]int, len(trips))
		distance[origin] = 0
		for changed := true; changed; { // Bellman and Ford's method
			changed = false
			for k, l := range n.links {
				if d := distance[l.from] + max(dir[k], 0); d < distance[l.to] {
					distance[l.to], via[l.to], changed = d, k, true
				}
			}
		}
		for node, count := range trips {
			for ; node != origin; node = n.links[via[node]].from {
				dst[via[node]] += count
			}
		}
	}
	for k, cost := range dir {
		if cost < 0 {
			dst[k] = n.total
		}
	}
	return floats.Dot(dir, dst), nil
}

// beckmann is the sum of the integrals of each link's delay, time·(1 + 0.15·(load/capacity)⁴).
func (n *network) beckmann(grad, x []float64) (sum float64, _ error) {
	for k, l := range n.links {
		jam := 0.15 * math.Pow(max(x[k], 0)/l.capacity, 4)
		sum, grad[k] = sum+l.time*x[k]*(1+jam/5), l.time*(1+jam)
	}
	return sum, nil
}

// congestion is the largest load over capacity.
func (n *network) congestion(grad, x []float64) (float64, error) {
	top := 0
	for k, l := range n.links {
		if x[k]/l.capacity > x[top]/n.links[top].capacity {
			top = k
		}
	}
	grad[top] = 1 / n.links[top].capacity
	return x[top] * grad[top], nil
}

// SiouxFalls returns two problems on the road network of LeBlanc, Morlok and Pierskalla
// (1975), from the files of Transportation Networks for Research in folder.
func SiouxFalls(folder string) ([]Problem, error) {
	const nodes = 24
	links, errLinks := numbers(filepath.Join(folder, "SiouxFalls_net.tntp"), "<END OF METADATA>", ";")
	trips, errTrips := numbers(filepath.Join(folder, "SiouxFalls_trips.tntp"), "<END OF METADATA>", ":;")
	if err := errors.Join(errLinks, errTrips); err != nil {
		return nil, err
	}
	n := new(network)
	for l := range slices.Chunk(links, 10) {
		n.links = append(n.links, link{int(l[0]) - 1, int(l[1]) - 1, l[2], l[4]})
	}
	for origin := range slices.Chunk(trips, 1+2*nodes) { // its number, then pairs of a destination and a count
		row := make([]float64, nodes)
		for j := range row {
			row[j] = origin[2+2*j]
		}
		n.trips, n.total = append(n.trips, row), n.total+floats.Sum(row)
	}
	return []Problem{
		{Name: "Sioux Falls, Beckmann", F: n.beckmann, Set: n, Optimum: 4231335.287107, Rounding: 1e-6},
		{Name: "Sioux Falls, congestion", F: n.congestion, Set: n, Optimum: 1.91094686, Rounding: 5e-9},
	}, nil
}
