// Package nonsmooth holds published nonsmooth convex problems with known optima, for the
// tests, the audit and the benchmarks. It shares no code with the solver.
//
// References:
//   - Lukšan and Vlček, "Test problems for nonsmooth unconstrained and linearly constrained
//     optimization", report V-798, Prague, 2000.
//   - Haarala, Miettinen and Mäkelä, "New limited memory bundle method for large-scale
//     nonsmooth optimization", 2004.
package nonsmooth

import (
	"bytes"
	"cmp"
	"compress/bzip2"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/oracle"
	"github.com/mopes-opt/mopes/set"
)

// A Problem is a function with its usual start and set, and its least value there.
type Problem struct {
	Name    string
	F       loss.Func
	Start   []float64
	Set     oracle.Set
	Optimum float64
	// Rounding is the error of Optimum, where it is known only as published.
	Rounding float64
}

// Posed returns the problem for the solver.
func (p Problem) Posed() mopes.Problem {
	return mopes.Problem{Objective: p.F, Set: p.Set, Start: p.Start}
}

// Error returns by how much a value is above the optimum: relatively, or absolutely if that is 0.
func (p Problem) Error(value float64) float64 {
	return (value - p.Optimum - p.Rounding) / cmp.Or(math.Abs(p.Optimum), 1)
}

// Cube returns the box [lower, upper]ⁿ.
func Cube(n int, lower, upper float64) set.Convex {
	return set.Box(filled(n, lower), filled(n, upper))
}

func filled(n int, v float64) []float64 { return slices.Repeat([]float64{v}, n) }

// boxed poses f in a box of ±100, or of ten times the start if that is more.
func boxed(name string, f loss.Func, start []float64, optimum, rounding float64) Problem {
	side := max(100, 10*floats.Norm(start, math.Inf(1)))
	return Problem{name, f, start, Cube(len(start), -side, side), optimum, rounding}
}

// numbers reads every number that follows after in a text file, which may be compressed. The
// characters of separators count as spaces, and other words are skipped.
func numbers(path, after, separators string) ([]float64, error) {
	content, err := os.ReadFile(path)
	if err == nil && strings.HasSuffix(path, ".bz2") {
		content, err = io.ReadAll(bzip2.NewReader(bytes.NewReader(content)))
	}
	if err != nil {
		return nil, err
	}
	_, text, found := strings.Cut(string(content), after)
	if !found {
		return nil, fmt.Errorf("%s has no %q", path, after)
	}
	var all []float64
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(separators, r) }) {
		if v, err := strconv.ParseFloat(word, 64); err == nil {
			all = append(all, v)
		}
	}
	return all, nil
}
