package main

import (
	"archive/zip"
	"encoding/json"
	"fmt"
	"io/fs"
	"math"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/mopes-opt/mopes/model"
)

// The files in testdata/format1 are what the first release saved and predicted, from
// made-up data. Every later release must open them, so they are never written again.

func TestFormat1ModelsPredictAsTheyDid(t *testing.T) {
	t.Chdir("testdata/format1")
	for name, args := range map[string]string{
		"quantile":    "quantile.mopes table.csv",
		"classes":     "classes.mopes table.csv",
		"sparse":      "sparse.mopes sparse.svm",
		"pictures":    "pictures.mopes pictures",
		"ratings":     "ratings.mopes pairs.csv",
		"ratings-top": "ratings.mopes --top 2",
		"ordinal":     "ordinal.mopes pairs.csv",
		"grid":        "grid.mopes grid.csv",
	} {
		checkPredictions(t, name, args, 1e-12)
	}
}

// checkPredictions holds the output of predict, with those arguments, to the file NAME.want.
func checkPredictions(t *testing.T, name, args string, tolerance float64) {
	t.Helper()
	stdout, _ := runMopes(t, exitOK, strings.Fields("predict "+args)...)
	got, want := cellsOf(filepath.ToSlash(stdout)), cellsOf(readFile(t, name+".want"))
	if len(got) != len(want) {
		t.Errorf("%s: %d cells, want %d", name, len(got), len(want))
		return
	}
	for k := range want {
		x, errX := strconv.ParseFloat(got[k], 64)
		y, errY := strconv.ParseFloat(want[k], 64)
		if got[k] != want[k] && (errX != nil || errY != nil || !(math.Abs(x-y) <= tolerance*(1+math.Abs(y)))) {
			t.Errorf("%s: cell %d is %s, want %s", name, k, got[k], want[k])
		}
	}
	runMopes(t, exitOK, "inspect", strings.Fields(args)[0], "--plot", filepath.Join(t.TempDir(), "p.svg"))
}

func cellsOf(csv string) []string { return strings.Fields(strings.ReplaceAll(csv, ",", " ")) }

// Saved again, a model that opened whole still has all that its file had.
func TestFormat1ModelsOpenWhole(t *testing.T) {
	paths, _ := filepath.Glob("testdata/format1/*.mopes")
	if len(paths) != 7 {
		t.Fatalf("found %d models, want 7", len(paths))
	}
	for _, path := range paths {
		var m interface{ Save(string) error }
		m, err := model.LoadLinear(path)
		if err != nil {
			m, err = model.LoadCompletion(path)
		}
		again := filepath.Join(t.TempDir(), "again.mopes")
		if err == nil {
			err = m.Save(again)
		}
		if err != nil {
			t.Fatal(err)
		}
		now := contentsOf(t, again)
		for place, want := range contentsOf(t, path) {
			if place != "model.json/format" && now[place] != want {
				t.Errorf("%s: %s was %.60q, and is now %.60q", path, place, want, now[place])
			}
		}
	}
}

// contentsOf returns each array of a model file, and each value in its model.json, by its place.
func contentsOf(t *testing.T, path string) map[string]string {
	z, err := zip.OpenReader(path)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = z.Close() }()
	contents := map[string]string{}
	var walk func(place string, value any)
	walk = func(place string, value any) {
		switch value := value.(type) {
		case map[string]any:
			for key, part := range value {
				walk(place+"/"+key, part)
			}
		case []any:
			for k, part := range value {
				walk(fmt.Sprint(place, "/", k), part)
			}
		default:
			contents[place] = fmt.Sprint(value)
		}
	}
	for _, member := range z.File {
		data, err := fs.ReadFile(z, member.Name)
		var value any = string(data)
		if err == nil && member.Name == "model.json" {
			err = json.Unmarshal(data, &value)
		}
		if err != nil {
			t.Fatal(err)
		}
		walk(member.Name, value)
	}
	return contents
}

// The checkpoint is that of a finished fit, so one that opens whole leaves nothing to do.
func TestFormat1CheckpointResumes(t *testing.T) {
	path := filepath.Join(t.TempDir(), "progress")
	writeFile(t, path, readFile(t, "testdata/format1/classes.checkpoint"))
	args := strings.Fields("fit testdata/format1/table.csv --target colour --radius 3")
	fresh, resumed := runJSON(t, exitOK, args...), runJSON(t, exitOK, append(args, "--checkpoint", path)...)
	if fresh.Steps == 0 || resumed.Steps != 0 || resumed.LowerBound > fresh.Objective || fresh.LowerBound > resumed.Objective {
		t.Errorf("resumed %+v; afresh %+v", resumed, fresh)
	}
}
