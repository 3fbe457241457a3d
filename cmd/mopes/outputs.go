package main

import (
	"encoding/csv"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/mopes-opt/mopes/internal/cli/report"
	"github.com/mopes-opt/mopes/internal/format/npy"
	"github.com/mopes-opt/mopes/internal/store/atomicfile"
	"github.com/mopes-opt/mopes/model"
)

// checkOutputs finds out, before any work, whether each output can be written
// without destroying an input or another output. Empty paths are skipped.
func checkOutputs(inputs []string, outputs ...string) error {
	for i, path := range outputs {
		same := func(other string) bool { return other != "" && sameFile(path, other) }
		switch {
		case path == "":
			continue
		case path == "-":
			return usagef("an output needs the name of a file, not -")
		case slices.ContainsFunc(inputs, same):
			return usagef("%s is an input, and would be overwritten; give the output another name", path)
		case slices.ContainsFunc(outputs[:i], same):
			return usagef("%s is named for two outputs; give each its own file", path)
		}
		if err := atomicfile.Check(path); err != nil {
			return err
		}
	}
	return nil
}

// sameFile reports whether two paths are, or will be, one ordinary file.
func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil && errB == nil {
		return infoA.Mode().IsRegular() && os.SameFile(infoA, infoB)
	}
	a, errA = filepath.Abs(a)
	b, errB = filepath.Abs(b)
	return errA == nil && errB == nil && a == b
}

func checkPlotName(path string) error {
	if path == "" {
		return nil
	}
	return asUsage(report.CheckFigureName(path))
}

const coefficientsUsage = "write the coefficients, in the data's own units, to `FILE`.npy or .csv"

var coefficientWriters = map[string]func(io.Writer, *model.Linear) error{
	".npy": writeCoefficientArray,
	".csv": writeCoefficientTable,
}

func checkCoefficientsName(path string) error {
	if path != "" && coefficientWriters[strings.ToLower(filepath.Ext(path))] == nil {
		return usagef("cannot tell the format for the coefficients from %s; end its name in .npy or .csv", path)
	}
	return nil
}

// saveCoefficients does nothing if path is empty.
func saveCoefficients(path string, m *model.Linear) error {
	if path == "" {
		return nil
	}
	return atomicfile.Write(path, func(w io.Writer) error { return coefficientWriters[strings.ToLower(filepath.Ext(path))](w, m) })
}

// writeCoefficientArray gives a score the shape of a sample, and stacks several.
func writeCoefficientArray(w io.Writer, m *model.Linear) error {
	shape := []int{m.Features}
	if m.Height > 0 {
		shape = []int{m.Height, m.Width}
	}
	if len(m.Scores) > 1 {
		shape = slices.Insert(shape, 0, len(m.Scores))
	}
	var data []float64
	for _, s := range m.Scores {
		data = append(data, s.Coefficients...)
	}
	return npy.Write(w, shape, data)
}

func writeCoefficientTable(w io.Writer, m *model.Linear) error {
	names := m.FeatureNames()
	return writeCSV(w, append([]string{"feature"}, scoreHeadings("coefficient", m)...), len(names), func(j int, row []string) []string {
		row = append(row, report.Cell(names[j]))
		for _, s := range m.Scores {
			row = append(row, exact(s.Coefficients[j]))
		}
		return row
	})
}

// scoreHeadings names a column for each score: what alone, or what_CLASS.
func scoreHeadings(what string, m *model.Linear) []string {
	if len(m.Scores) == 1 {
		return []string{what}
	}
	var headings []string
	for _, s := range m.Scores {
		headings = append(headings, report.Cell(what+"_"+s.Class))
	}
	return headings
}

// writeCSV writes a header and n rows, whose cells fill appends to an empty row.
func writeCSV(w io.Writer, header []string, n int, fill func(i int, row []string) []string) error {
	table := csv.NewWriter(w)
	err := table.Write(header)
	var row []string
	for i := 0; i < n && err == nil; i++ {
		row = fill(i, row[:0])
		err = table.Write(row)
	}
	table.Flush()
	return table.Error()
}

// exact spells v with the digits that read back as v.
func exact(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }
