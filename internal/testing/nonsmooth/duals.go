package nonsmooth

import (
	"cmp"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
)

// Duals returns eleven Lagrangian and semidefinite duals from the public instances in folder.
// Those that are to be maximised are negated.
func Duals(folder string) (all []Problem, err error) {
	for _, c := range []struct {
		file              string
		read              func(path string) (Problem, error)
		optimum, rounding float64
	}{
		{"berlin52.tsp", heldKarp, -7542, 0},
		{"kroA100.tsp", heldKarp, -20936.5, 0},
		{"pcb442.tsp", heldKarp, -50499.5, 0},
		{"pr1002.tsp", heldKarp, -256765.916667, 5e-7},
		{"scp41.txt", coveringDual, -429, 0},
		{"scpa1.txt", coveringDual, -246.836842, 5e-7},
		{"scpnrg1.txt.bz2", coveringDual, -159.886241, 5e-7},
		{"d10200.txt", capacitiesRelaxed, -12418.362103, 5e-7},
		{"d20400.txt", jobsRelaxed, -24552.436335, 5e-7},
		{"mcp100.dat-s", maxCut, 226.1574, 5e-5},
		{"theta1.dat-s", theta, 23, 0},
	} {
		p, err := c.read(filepath.Join(folder, c.file))
		if err != nil {
			return nil, err
		}
		p.Name, _, _ = strings.Cut(c.file, ".")
		p.Start, p.Optimum, p.Rounding = make([]float64, p.Set.Dim()), c.optimum, c.rounding
		all = append(all, p)
	}
	return all, nil
}

// heldKarp reads a TSPLIB file of points in the plane. The dual is the length of the least
// 1-tree under the costs dᵢⱼ + xᵢ + xⱼ, less 2Σx: a spanning tree of all towns but the first,
// by Prim's method, and the first town's two cheapest edges.
func heldKarp(path string) (Problem, error) {
	data, err := numbers(path, "NODE_COORD_SECTION", "")
	if err != nil {
		return Problem{}, err
	}
	n := len(data) / 3
	distance := make([]float64, n*n)
	for k := range distance {
		a, b := data[3*(k/n):], data[3*(k%n):]
		distance[k] = math.Round(math.Hypot(a[1]-b[1], a[2]-b[2]))
	}
	f := func(grad, x []float64) (length float64, _ error) {
		floats.AddConst(2, grad)
		join := func(i, j int) { length, grad[i], grad[j] = length+distance[i*n+j], grad[i]-1, grad[j]-1 }
		type candidate struct {
			town, from int
			cost       float64
		}
		open := make([]candidate, n-2)
		for k := range open {
			open[k] = candidate{k + 2, 1, math.Inf(1)}
		}
		for last := 1; len(open) > 0; open = open[:len(open)-1] {
			row, best, least := distance[last*n:last*n+n], 0, math.Inf(1)
			for k := range open {
				c := &open[k]
				if cost := row[c.town] + x[c.town] + x[last]; cost < c.cost {
					c.from, c.cost = last, cost
				}
				if c.cost < least {
					best, least = k, c.cost
				}
			}
			join(open[best].town, open[best].from)
			last, open[best] = open[best].town, open[len(open)-1]
		}
		costs := floats.AddTo(make([]float64, n), distance[:n], x)
		for j, edges := 0, 0; edges < 2; edges++ {
			costs[j] = math.Inf(1)
			j = floats.MinIdx(costs)
			join(0, j)
		}
		return floats.Dot(grad, x) - length, nil
	}
	longest := floats.Max(distance)
	return Problem{F: f, Set: Cube(n, -longest, longest)}, nil
}

// A Covering asks for the cheapest columns that cover every row.
type Covering struct {
	Rows    int
	Costs   []float64
	Columns [][]int // the rows that each covers
}

// ReadCovering reads a file in the format of the OR-Library.
func ReadCovering(path string) (*Covering, error) {
	data, err := numbers(path, "", "")
	if err != nil {
		return nil, err
	}
	n := int(data[1])
	c := &Covering{int(data[0]), data[2 : 2+n], make([][]int, n)}
	data = data[2+n:]
	for i := range c.Rows {
		count := int(data[0])
		for _, j := range data[1 : 1+count] {
			c.Columns[int(j)-1] = append(c.Columns[int(j)-1], i)
		}
		data = data[1+count:]
	}
	return c, nil
}

// Lagrangian returns the bound that prices x on the rows give, with its supergradient. If
// chosen is not nil, it marks there the columns that are worth their cost.
func (c *Covering) Lagrangian(grad, chosen, x []float64) float64 {
	clear(chosen)
	for i := range grad {
		grad[i] = 1
	}
	value := floats.Sum(x)
	for j, rows := range c.Columns {
		reduced := c.Costs[j]
		for _, i := range rows {
			reduced -= x[i]
		}
		if reduced >= 0 {
			continue
		}
		value += reduced
		for _, i := range rows {
			grad[i]--
		}
		if chosen != nil {
			chosen[j] = 1
		}
	}
	return value
}

func coveringDual(path string) (Problem, error) {
	c, err := ReadCovering(path)
	if err != nil {
		return Problem{}, err
	}
	f := func(grad, x []float64) (float64, error) {
		value := c.Lagrangian(grad, nil, x)
		floats.Scale(-1, grad)
		return -value, nil
	}
	return Problem{F: f, Set: Cube(c.Rows, 0, floats.Max(c.Costs))}, nil
}

// An assignment gives each job to one agent, within the agents' capacities.
type assignment struct {
	agents, jobs               int
	costs, weights, capacities []float64 // the first two by agent
}

func readAssignment(path string) (a assignment, err error) {
	data, err := numbers(path, "", "")
	if err != nil {
		return a, err
	}
	m, n := int(data[0]), int(data[1])
	return assignment{m, n, data[2 : 2+m*n], data[2+m*n : 2+2*m*n], data[2+2*m*n:]}, nil
}

// capacitiesRelaxed prices each agent's capacity, so that each job goes to its cheapest agent.
func capacitiesRelaxed(path string) (Problem, error) {
	a, err := readAssignment(path)
	if err != nil {
		return Problem{}, err
	}
	f := func(grad, x []float64) (float64, error) {
		value, priced := floats.Dot(x, a.capacities), make([]float64, a.agents)
		copy(grad, a.capacities)
		for j := range a.jobs {
			for i := range priced {
				priced[i] = a.costs[i*a.jobs+j] + x[i]*a.weights[i*a.jobs+j]
			}
			i := floats.MinIdx(priced)
			value, grad[i] = value-priced[i], grad[i]-a.weights[i*a.jobs+j]
		}
		return value, nil
	}
	return Problem{F: f, Set: Cube(a.agents, 0, floats.Max(a.costs))}, nil
}

// jobsRelaxed prices each job, so that each agent fills a fractional knapsack.
func jobsRelaxed(path string) (Problem, error) {
	a, err := readAssignment(path)
	if err != nil {
		return Problem{}, err
	}
	f := func(grad, x []float64) (float64, error) {
		value := -floats.Sum(x)
		floats.AddConst(-1, grad)
		for i, room := range a.capacities {
			costs, weights := a.costs[i*a.jobs:], a.weights[i*a.jobs:]
			var profitable []int
			for j, price := range x {
				if price > costs[j] {
					profitable = append(profitable, j)
				}
			}
			slices.SortFunc(profitable, func(j, k int) int { return cmp.Compare((x[k]-costs[k])/weights[k], (x[j]-costs[j])/weights[j]) })
			for _, j := range profitable {
				share := min(1, max(room, 0)/weights[j])
				value, grad[j], room = value+share*(x[j]-costs[j]), grad[j]+share, room-weights[j]
			}
		}
		return value, nil
	}
	return Problem{F: f, Set: Cube(a.jobs, 0, 10*floats.Max(a.costs))}, nil
}
