// Command reading times dataset.Read for bench/topics/reading.py and parquet.py, and prints a JSON object.
//
//	reading FILE [ID-COLUMN...]
package main

import (
	"context"
	"encoding/json"
	"log"
	"math"
	"os"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/matrix"
)

func main() {
	if len(os.Args) < 2 {
		log.Fatal("usage: reading FILE [ID-COLUMN...]")
	}
	start := time.Now()
	data, err := dataset.Read(context.Background(), os.Args[1], &dataset.Options{Verbatim: os.Args[2:]})
	if err != nil {
		log.Fatal(err)
	}
	seconds := time.Since(start).Seconds()

	// The sum of all numbers lets the peer check the result.
	sum, size := 0.0, 4*len(data.Lines)
	if m, ok := data.Matrix.(*matrix.CSR); ok {
		sum, size = floats.Sum(m.Value), 12*len(m.Value)+16*m.Rows
	}
	for _, c := range data.Columns {
		size += 8*len(c.Numbers) + 4*len(c.Codes)
		sum += floats.Sum(slices.DeleteFunc(c.Numbers, math.IsNaN))
	}
	result := map[string]float64{"seconds": seconds, "sum": sum, "result_mb": float64(size) / 1e6}
	if err := json.NewEncoder(os.Stdout).Encode(result); err != nil {
		log.Fatal(err)
	}
}
