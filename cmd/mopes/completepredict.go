package main

import (
	"cmp"
	"context"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/cli/report"
	"github.com/mopes-opt/mopes/internal/fit/features"
	"github.com/mopes-opt/mopes/internal/format/npy"
	"github.com/mopes-opt/mopes/internal/store/modelfile"
	"github.com/mopes-opt/mopes/model"
)

// kindOf refuses the flags for ratings with any other kind of model.
func (f *predictFlags) kindOf(modelPath string) (kind, error) {
	switch err := f.ratings.Check(); {
	case err != nil:
		return kind{}, asUsage(err)
	case f.rankBy != "" && f.rankBy != model.ByInterest && f.rankBy != model.ByRating:
		return kind{}, usagef("--rank-by is %q; choose %s or %s", f.rankBy, model.ByInterest, model.ByRating)
	case f.rankBy != "" && f.top == 0:
		return kind{}, usagef("--rank-by sorts the lists of --top; add --top N")
	case f.top == 0 && f.newRatings == "" && f.ratings.Layout == "" && f.ratings.Columns == nil:
		return kindOf(modelPath)
	}
	file, err := modelfile.Read(modelPath)
	if err == nil && file.Kind != "completion" && file.Kind != "private" {
		err = usagef("--top, --ratings, --layout and --columns are for a model from complete, and %s is not one", modelPath)
	}
	return kind{predict: predictCompletion}, err
}

// readFor reads pairs or ratings as the model's own were read, unless a flag says otherwise.
func (f *predictFlags) readFor(ctx context.Context, c *console, m *model.Completion, path string) (*dataset.Ratings, error) {
	options, remembered := f.ratings, m.ReadOptions()
	options.Header, options.Sheet, options.Missing = f.input.Header, f.input.Sheet, f.input.Missing
	if options.Layout == "" && options.Columns == nil {
		options.Layout = remembered.Layout
	}
	if options.Missing == nil {
		options.Missing = remembered.Missing
	}
	return readRatings(ctx, c, path, &options)
}

func predictCompletion(ctx context.Context, c *console, f *predictFlags, modelPath string, paths []string) error {
	switch {
	case len(paths) > 1 || f.input.Labels != "":
		return usagef("this model takes one file of pairs, or --top N, and no --labels")
	case f.probabilities:
		return usagef("--probabilities needs a classifier, and %s predicts ratings", modelPath)
	}
	m, err := model.LoadCompletion(modelPath)
	if err != nil {
		return err
	}
	if m.Privacy != nil && f.newRatings == "" && len(paths) == 0 {
		return usagef("%s is private, and knows no users; give a user's own ratings with --ratings FILE", modelPath)
	}
	users := m.Users
	if f.newRatings != "" {
		given, err := f.readFor(ctx, c, m, f.newRatings)
		if err != nil {
			return err
		}
		var notes []string
		if m, notes, err = m.Place(given); err != nil {
			return err
		}
		c.notes(notes...)
		users = given.Users
	}
	if len(paths) == 0 {
		return f.recommend(c, m, users)
	}
	r, err := f.readFor(ctx, c, m, paths[0])
	if err != nil {
		return err
	}
	p, err := m.Predict(r)
	if err != nil {
		return err
	}
	if f.top == 0 {
		c.notes(p.Notes...)
		return f.deliverRatings(c, m, r, p)
	}
	return f.recommend(c, cmp.Or(p.Placed, m), r.Users)
}

func (f *predictFlags) deliverRatings(c *console, m *model.Completion, r *dataset.Ratings, p *model.CompletionPrediction) error {
	write := func(w io.Writer) error { return writePairs(w, r, p.Values) }
	var rows any = p.Values
	shape := []int{len(p.Values)}
	if r.Grid != nil {
		for k, known := range r.Value {
			if !math.IsNaN(known) {
				p.Values[k] = known
			}
		}
		rows, shape = slices.Collect(slices.Chunk(p.Values, len(r.Items))), []int{len(r.Users), len(r.Items)}
		write = func(w io.Writer) error { return writeGrid(w, r, p.Values) }
	}
	if strings.EqualFold(filepath.Ext(f.out), ".npy") {
		write = func(w io.Writer) error { return npy.Write(w, shape, p.Values) }
	}
	summary, err := f.deliver(c, write)
	if err != nil {
		return err
	}
	j := map[string]any{"samples": len(p.Values), "unseen_users": p.UnseenUsers, "unseen_items": p.UnseenItems}
	if s := p.Metrics; s != nil {
		j["labelled"], j["loss"], j["mae"], j["rmse"] = s.Samples, modelfile.Finite(s.Loss), modelfile.Finite(s.MAE), modelfile.Finite(s.RMSE)
		if m.Loss == model.Quantile {
			j["coverage"] = s.Coverage
		}
	}
	if f.out == "" {
		j["predictions"] = rows
	}
	if len(p.Notes) > 0 {
		j["notes"] = p.Notes
	}
	if c.json {
		return c.printJSON(j)
	}
	if p.Metrics != nil {
		report.CompletionMetrics(summary, m, p.Metrics)
	}
	return nil
}

func writePairs(w io.Writer, r *dataset.Ratings, values []float64) error {
	users, items := idCells(r.Users), idCells(r.Items)
	return writeCSV(w, []string{"user", "item", "prediction"}, len(values), func(k int, row []string) []string {
		return append(row, users[r.User[k]], items[r.Item[k]], exact(values[k]))
	})
}

func idCells(ids []string) []string {
	cells := make([]string, len(ids))
	for k, id := range ids {
		cells[k] = report.Cell(id)
	}
	return cells
}

// writeGrid writes a matrix with the header and the row names that it came with.
func writeGrid(w io.Writer, r *dataset.Ratings, values []float64) error {
	table := csv.NewWriter(w)
	write := func(name string, cells []string) error {
		if r.Grid.UserColumn != "" {
			cells = slices.Insert(cells, 0, report.Cell(name))
		}
		return table.Write(cells)
	}
	var err error
	if r.Grid.Header {
		err = write(r.Grid.UserColumn, idCells(r.Items))
	}
	for i := 0; i < len(r.Users) && err == nil; i++ {
		cells := make([]string, len(r.Items))
		for j := range cells {
			cells[j] = exact(values[i*len(cells)+j])
		}
		err = write(r.Users[i], cells)
	}
	table.Flush()
	return cmp.Or(err, table.Error())
}

// recommend lists the best unrated items of each of users.
func (f *predictFlags) recommend(c *console, m *model.Completion, users []string) error {
	lists, err := m.TopBy(users, f.top, f.rankBy)
	if err != nil {
		return err
	}
	if unseen := len(slices.DeleteFunc(features.LocateIDs(users, m.Users), func(place int) bool { return place >= 0 })); unseen > 0 {
		items := "the centre's best items"
		if m.Interest != nil && f.rankBy != model.ByRating {
			items = "the most rated items"
		}
		c.notes(fmt.Sprintf("%s are listed for %s with no rating in the model; --ratings FILE places new users", items, features.Count(unseen, "user")))
	}
	_, err = f.deliver(c, func(w io.Writer) error {
		table := csv.NewWriter(w)
		_ = table.Write([]string{"user", "rank", "item", "prediction"}) // The table keeps the error.
		for i, list := range lists {
			for k, best := range list {
				_ = table.Write([]string{report.Cell(users[i]), strconv.Itoa(k + 1), report.Cell(best.Item), exact(best.Prediction)})
			}
		}
		table.Flush()
		return table.Error()
	})
	if err != nil || !c.json {
		return err
	}
	j := map[string]any{"users": len(users)}
	if f.out == "" {
		top := make(map[string][]model.Recommendation, len(users))
		for i, user := range users {
			top[user] = lists[i]
		}
		j["top"] = top
	}
	return c.printJSON(j)
}
