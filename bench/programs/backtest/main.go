// Command backtest times a backtest, and the same refits one by one from cold.
//
//	backtest PRICES WINDOW STEP free|costly
package main

import (
	"cmp"
	"context"
	"encoding/json"
	"log"
	"math"
	"os"
	"strconv"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/model"
)

func main() {
	if len(os.Args) != 5 {
		log.Fatal("usage: backtest PRICES WINDOW STEP free|costly")
	}
	r, err := dataset.ReadPrices(context.Background(), os.Args[1], nil)
	window, windowErr := strconv.Atoi(os.Args[2])
	step, stepErr := strconv.Atoi(os.Args[3])
	check(cmp.Or(err, windowErr, stepErr))
	o := &model.BacktestOptions{Window: window, Step: step}
	if os.Args[4] == "costly" {
		o.Cost = 0.001
	}
	var b *model.Backtest
	warm, cold := math.Inf(1), math.Inf(1)
	for range 5 {
		start := time.Now()
		b, err = model.RunBacktest(context.Background(), r, o)
		check(err)
		warm = min(warm, time.Since(start).Seconds())
		cold = min(cold, refitCold(r, o, b).Seconds())
	}
	check(json.NewEncoder(os.Stdout).Encode(map[string]any{"refits": len(b.Refits), "warm": warm, "cold": cold}))
}

// refitCold returns the time that FitPortfolio takes on the problems that b solved.
func refitCold(r *dataset.Returns, o *model.BacktestOptions, b *model.Backtest) (total time.Duration) {
	returns := r.Matrix.(*mat.Dense)
	for k, refit := range b.Refits {
		var options model.PortfolioOptions
		if k > 0 && o.Cost > 0 {
			options.Cost, options.Holdings = o.Cost, drifted(r, b.Refits[k-1], refit.Row)
		}
		window := &dataset.Returns{Names: r.Names, Matrix: returns.Slice(refit.Row-o.Window, refit.Row, 0, len(r.Names))}
		start := time.Now()
		p, err := model.FitPortfolio(context.Background(), window, &options)
		total += time.Since(start)
		if check(err); math.Abs(p.Result.Objective/refit.Result.Objective-1) > 2e-4 {
			log.Fatalf("refit %d has the objective %v, and %v from cold", k, refit.Result.Objective, p.Result.Objective)
		}
	}
	return total
}

// drifted returns what has become of a refit's weights just before a later row.
func drifted(r *dataset.Returns, from model.Refit, row int) map[string]float64 {
	money := append([]float64(nil), from.Weights...)
	for i := from.Row; i < row; i++ {
		for j := range money {
			money[j] *= 1 + r.Matrix.At(i, j)
		}
	}
	holdings := map[string]float64{}
	for j, name := range r.Names {
		holdings[name] = money[j] / floats.Sum(money)
	}
	return holdings
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
