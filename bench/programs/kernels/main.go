// Command kernels times one kernel for bench/topics/kernels.py, and prints a JSON object.
//
//	kernels about
//	kernels KERNEL ROWS COLS
//	kernels project SIDE RADIUS SEQUENCE RESULT
package main

import (
	"encoding/binary"
	"encoding/json"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"runtime"
	"strconv"
	"time"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/set"
)

func main() {
	result := map[string]any{"go": runtime.Version(), "simd": kernel.SIMD()}
	switch args := os.Args[1:]; {
	case len(args) == 1 && args[0] == "about":
	case len(args) == 5 && args[0] == "project":
		result["seconds"] = project(must(strconv.Atoi(args[1])), must(strconv.ParseFloat(args[2], 64)), args[3], args[4])
	case len(args) == 3:
		result["seconds"] = bestTime(product(args[0], must(strconv.Atoi(args[1])), must(strconv.Atoi(args[2]))))
	default:
		log.Fatal("usage: kernels about | KERNEL ROWS COLS | project SIDE RADIUS SEQUENCE RESULT")
	}
	check(json.NewEncoder(os.Stdout).Encode(result))
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

// bestTime follows the rule of best_time in harness.py, which times the peer.
func bestTime(work func()) float64 {
	work()
	best, end := math.Inf(1), time.Now().Add(time.Second/2)
	for calls := 0; calls < 3 || time.Now().Before(end); calls++ {
		start := time.Now()
		work()
		best = min(best, time.Since(start).Seconds())
	}
	return best
}

func random(rows, cols int) kernel.Dense {
	a := kernel.NewDense(rows, cols)
	for i := range a.Data {
		a.Data[i] = rand.Float64()
	}
	return a
}

func product(name string, rows, cols int) func() {
	a, x, y := random(rows, cols), random(1, cols).Data, random(1, rows).Data
	c := kernel.NewDense(min(rows, cols), min(rows, cols))
	bytes := make([]uint8, len(a.Data))
	for i, v := range a.Data {
		bytes[i] = uint8(256 * v)
	}
	switch name {
	case "gram":
		return func() { kernel.Gram(c, a) }
	case "gram-t":
		return func() { kernel.GramT(c, a) }
	case "gram-bytes":
		return func() { kernel.GramBytes(c, bytes, rows, cols) }
	case "mul":
		return func() { kernel.MulRows(y, a, nil, x) }
	case "mul-bytes":
		return func() { kernel.MulRowsBytes(y, bytes, cols, nil, x) }
	case "add":
		return func() { kernel.AddRows(x, a, nil, y) }
	case "add-bytes":
		return func() { kernel.AddRowsBytes(x, bytes, cols, nil, y) }
	case "gemm":
		b := random(rows, cols)
		return func() { kernel.Gemm(c, 1, a, false, b, false, 0) }
	case "cholesky":
		kernel.Gram(c, a)
		for i := range rows {
			c.Row(i)[i]++
		}
		return func() {
			if copy(a.Data, c.Data); !kernel.Cholesky(a) {
				log.Fatal("the factorisation failed")
			}
		}
	}
	log.Fatalf("no kernel %q", name)
	return nil
}

// project returns the mean time to project each matrix of a sequence after the first,
// in the best of a few rounds, and writes the last projection. The files hold raw float64s.
func project(side int, radius float64, sequencePath, resultPath string) float64 {
	raw := must(os.ReadFile(sequencePath))
	sequence, dst := make([]float64, len(raw)/8), make([]float64, side*side)
	must(binary.Decode(raw, binary.NativeEndian, sequence))
	best, steps := math.Inf(1), len(sequence)/len(dst)
	for range 5 {
		ball := set.NuclearBall(side, side, radius).(capability.SetForker).Fork(capability.Env{}).(set.Convex)
		check(ball.Project(dst, sequence[:len(dst)]))
		start := time.Now()
		for k := 1; k < steps; k++ {
			check(ball.Project(dst, sequence[k*len(dst):][:len(dst)]))
		}
		best = min(best, time.Since(start).Seconds()/float64(steps-1))
	}
	check(os.WriteFile(resultPath, must(binary.Append(nil, binary.NativeEndian, dst)), 0o600))
	return best
}
