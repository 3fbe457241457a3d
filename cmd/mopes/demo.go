package main

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/spf13/cobra"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/cli/report"
	"github.com/mopes-opt/mopes/matrix"
)

const demoSide, demoPictures = 48, 2000

func demoCommand(c *console) *cobra.Command {
	f := fitFlags{solve: solveFlags{plot: "mopes-demo.png"}}
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Fit, predict and plot on generated pictures; needs no file",
		Long: `Demo draws faint crosses and frames in heavy noise, fits a low-rank classifier to
them, tries it on new pictures, and plots what it learnt.`,
		Example: `  mopes demo
  mopes demo --plot demo.svg --out demo.mopes`,
		Args: arguments(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := f.prepare(); err != nil {
				return err
			}
			rng := rand.New(rand.NewPCG(f.solve.seed, 0))
			m, w, err := f.fit(cmd.Context(), c, drawShapes(rng))
			if err != nil {
				return err
			}
			p, err := m.PredictData(drawShapes(rng))
			if err != nil {
				return err
			}
			if err := f.save(m, w); err != nil {
				return err
			}
			if c.json {
				return c.printJSON(struct {
					linearJSON
					Accuracy float64 `json:"accuracy"`
				}{newLinearJSON(m, 0), p.Metrics.Accuracy})
			}
			fmt.Fprint(c.out, "Fitting generated pictures of faint shapes in heavy noise:\n")
			report.Summary(c.out, m)
			fmt.Fprint(c.out, "\nPredicting new ones:\n")
			report.Metrics(c.out, m, p.Metrics)
			if f.solve.plot != "" {
				fmt.Fprintf(c.out, "\n%s shows the shapes that the model found.", report.Safe(f.solve.plot))
			}
			fmt.Fprint(c.out, "\nFor pictures of your own, in a sub-folder for each class: mopes fit FOLDER --out model.mopes\n")
			return nil
		},
	}
	f.solve.register(cmd.Flags(), "the model")
	c.register(cmd.Flags())
	return cmd
}

// drawShapes returns crosses and frames in turn, each a little off centre and far
// fainter than its noise.
func drawShapes(rng *rand.Rand) *dataset.Data {
	const grey, contrast, noise = 120, 6, 36
	pixels := &matrix.Bytes{Rows: demoPictures, Cols: demoSide * demoSide, Data: make([]uint8, demoPictures*demoSide*demoSide)}
	labels := &dataset.Column{Levels: []string{"cross", "frame"}, Codes: make([]int32, demoPictures)}
	for i := range demoPictures {
		labels.Codes[i] = int32(i % 2)
		centreRow, centreCol := demoSide/2-2+3*rng.Float64(), demoSide/2-2+3*rng.Float64()
		for j := range pixels.Cols {
			down, across := math.Abs(float64(j/demoSide)-centreRow), math.Abs(float64(j%demoSide)-centreCol)
			near, far := min(down, across), max(down, across)
			level := grey + noise*rng.NormFloat64()
			if cross, frame := near < 3 && far < 13, far > 16 && far < 19; (cross && i%2 == 0) || (frame && i%2 == 1) {
				level += contrast
			}
			pixels.Row(i)[j] = uint8(min(255, max(0, level)))
		}
	}
	return &dataset.Data{Source: "the demo", Format: dataset.Pictures, Matrix: pixels, Height: demoSide, Width: demoSide, Labels: labels}
}
