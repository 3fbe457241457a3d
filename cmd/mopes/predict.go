package main

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/cli/report"
	"github.com/mopes-opt/mopes/internal/store/atomicfile"
	"github.com/mopes-opt/mopes/internal/store/modelfile"
	"github.com/mopes-opt/mopes/model"
)

type predictFlags struct {
	input         dataset.Options
	out           string
	probabilities bool
	// These are for a completed matrix.
	ratings dataset.RatingsOptions
	top     int
	rankBy  model.Ranking
	// newRatings is a file from which to place users.
	newRatings string
}

func predictCommand(c *console) *cobra.Command {
	var f predictFlags
	cmd := &cobra.Command{
		Use:   "predict MODEL DATA...",
		Short: "Predict with a saved model, and measure it where the data has labels",
		Long: `Predict writes CSV, with a header and a prediction column, for each row of DATA.
Where DATA has labels it also says how good the predictions are: on standard
error, or on standard output if the CSV goes to a file.

DATA is what fit reads, or any number of pictures. A table's columns are matched
by name, and its target may be absent.

For a model from complete, DATA has pairs of a user and an item, or is a matrix
whose empty cells are filled in. With --top, it may be left out to list every user,
or those of --ratings.`,
		Example: `  mopes predict dogs.mopes new-photos/
  mopes predict dogs.mopes rex.jpg fido.png
  mopes predict wine.mopes wine-2026.csv --out predictions.csv
  mopes predict films.mopes --top 10
  mopes predict films.mopes --ratings newcomers.csv --top 10`,
		Args: func(cmd *cobra.Command, args []string) error {
			switch top := cmd.Flags().Changed("top"); {
			case top && f.top < 1:
				return usagef("--top is %d; it must be at least 1", f.top)
			case top && len(args) == 1:
				return nil
			}
			return arguments("MODEL", "DATA...")(cmd, args)
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := checkOutputs(append([]string{f.input.Labels, f.newRatings}, args...), f.out); err != nil {
				return err
			}
			k, err := f.kindOf(args[0])
			if err != nil {
				return err
			}
			return k.predict(cmd.Context(), c, &f, args[0], args[1:])
		},
	}
	cmd.Flags().StringVarP(&f.out, "out", "o", "", "write the CSV to `FILE`, not to standard output; a completion's matrix or pairs may go to FILE.npy")
	cmd.Flags().BoolVar(&f.probabilities, "probabilities", false, "add a column probability_CLASS for each class")
	registerInput(cmd.Flags(), &f.input)
	cmd.Flags().IntVar(&f.top, "top", 0, "list each user's `N` best unrated items, for a model from complete")
	cmd.Flags().StringVar((*string)(&f.rankBy), "rank-by", "", "what --top sorts by: `interest|rating` (default: interest, if the fit chose the radius)")
	cmd.Flags().StringVar(&f.newRatings, "ratings", "", "place the users that the fit never saw, from their ratings in `FILE`")
	registerRatings(cmd.Flags(), &f.ratings)
	c.register(cmd.Flags())
	return cmd
}

// deliver sends the CSV to --out, or else to standard output unless --json has
// that. It returns where a summary for people should go.
func (f *predictFlags) deliver(c *console, writeCSV func(io.Writer) error) (summary io.Writer, err error) {
	switch {
	case f.out != "":
		return c.out, atomicfile.Write(f.out, writeCSV)
	case c.json:
		return io.Discard, nil
	}
	_ = writeCSV(c.out) // c.out keeps the error.
	if c.quiet {
		return io.Discard, nil
	}
	return c.err, nil
}

func predictLinear(ctx context.Context, c *console, f *predictFlags, modelPath string, paths []string) error {
	m, err := model.LoadLinear(modelPath)
	if err != nil {
		return err
	}
	switch {
	case f.probabilities && m.Classes == nil:
		return usagef("--probabilities needs a classifier, and %s predicts a number", modelPath)
	case f.probabilities && !m.HasProbabilities():
		return usagef("%s has no probabilities; fit it again with --probabilities, or with --radius auto", modelPath)
	}
	options := overrule(m.ReadOptions(), &f.input)
	c.working("reading " + paths[0])
	var d *dataset.Data
	switch {
	case len(paths) == 1:
		d, err = dataset.Read(ctx, paths[0], options)
	case m.Height > 0:
		d, err = dataset.ReadPictures(ctx, paths, options)
	default:
		err = usagef("only pictures can be given several at a time; give this model one file")
	}
	if err != nil {
		return err
	}
	c.notes(d.Notes...)
	p, err := m.PredictData(d)
	if err != nil {
		return err
	}
	if c.notes(p.Notes...); !f.probabilities {
		p.Probabilities = nil
	}
	summary, err := f.deliver(c, func(w io.Writer) error { return writePredictions(w, m, d.Names, p) })
	switch {
	case err != nil:
		return err
	case c.json:
		return c.printJSON(newPredictionJSON(m, d.Names, p, f.out == ""))
	case p.Metrics != nil:
		report.Metrics(summary, m, p.Metrics)
	}
	return nil
}

func writePredictions(w io.Writer, m *model.Linear, files []string, p *model.Prediction) error {
	header := []string{"prediction"}
	if files != nil {
		header = []string{"file", "prediction"}
	}
	if p.Classes != nil {
		header = append(header, scoreHeadings("score", m)...)
	}
	if p.Probabilities != nil {
		for _, class := range m.Classes {
			header = append(header, "probability_"+report.Safe(class.Name))
		}
	}
	return writeCSV(w, header, len(p.Values), func(i int, row []string) []string {
		if files != nil {
			row = append(row, report.Cell(files[i]))
		}
		if p.Classes != nil {
			row = append(row, report.Cell(p.Classes[i]))
		}
		// A regressor's one score is its prediction.
		for _, score := range p.Scores.RawRowView(i) {
			row = append(row, exact(score))
		}
		if p.Probabilities != nil {
			for _, probability := range p.Probabilities.RawRowView(i) {
				row = append(row, exact(probability))
			}
		}
		return row
	})
}

// newMetricsJSON has the measures that suit the model's loss. One that is not defined is null.
func newMetricsJSON(m *model.Linear, r *model.Metrics) map[string]any {
	j := map[string]any{"labelled": r.Samples, "loss": modelfile.Finite(r.Loss)}
	if m.Classes == nil {
		j["mae"], j["rmse"], j["r2"] = modelfile.Finite(r.MAE), modelfile.Finite(r.RMSE), modelfile.Finite(r.R2)
		if m.Loss == model.Quantile || m.Loss == model.Epsilon {
			j["coverage"] = r.Coverage
		}
		return j
	}
	var recall []*float64
	for _, share := range r.Recall {
		recall = append(recall, modelfile.Finite(share))
	}
	j["accuracy"], j["balanced_accuracy"], j["confusion"], j["classes"] = r.Accuracy, r.BalancedAccuracy, r.Confusion, classNames(m)
	if j["auc"], j["recall"] = modelfile.Finite(r.AUC), recall; m.HasProbabilities() {
		j["log_loss"] = modelfile.Finite(r.LogLoss)
	}
	return j
}

// newPredictionJSON has the measures and, with rows, the predictions themselves.
func newPredictionJSON(m *model.Linear, files []string, p *model.Prediction, rows bool) map[string]any {
	j := map[string]any{}
	if p.Metrics != nil {
		j = newMetricsJSON(m, p.Metrics)
	}
	j["samples"] = len(p.Values)
	if rows && p.Probabilities != nil {
		probabilities := make([][]float64, len(p.Values))
		for i := range probabilities {
			probabilities[i] = p.Probabilities.RawRowView(i)
		}
		j["probabilities"], j["classes"] = probabilities, classNames(m)
	}
	if rows {
		if j["predictions"] = p.Values; p.Classes != nil {
			j["predictions"] = p.Classes
		}
		if files != nil {
			j["files"] = files
		}
	}
	if len(p.Notes) > 0 {
		j["notes"] = p.Notes
	}
	return j
}

func classNames(m *model.Linear) (names []string) {
	for _, class := range m.Classes {
		names = append(names, class.Name)
	}
	return names
}
