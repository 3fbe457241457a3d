package main

import (
	"encoding/json"
	"math"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/mopes-opt/mopes/internal/store/modelfile"
)

// inFolderOfFaults moves to the generated files that have the forms of people's own.
func inFolderOfFaults(t *testing.T) { t.Chdir("../../dataset/testdata/faults") }

// about matches a number that an expectation marks with ~. It may be off by one in its last digit.
var about = regexp.MustCompile(`~-?[\d.]+`)

// says reports whether output has want, in which * stands for anything.
func says(output, want string) bool {
	pattern := strings.ReplaceAll(regexp.QuoteMeta(about.ReplaceAllString(want, "~")), `\*`, `(?s:.*?)`)
	found := regexp.MustCompile(strings.ReplaceAll(pattern, "~", `\+?(-?[\d.]*\d)`)).FindStringSubmatch(output)
	for k, number := range about.FindAllString(want, -1) {
		if found == nil {
			break
		}
		_, decimals, _ := strings.Cut(number, ".")
		x, _ := strconv.ParseFloat(number[1:], 64)
		if y, err := strconv.ParseFloat(found[k+1], 64); err != nil || math.Abs(x-y) > math.Pow10(-len(decimals)) {
			return false
		}
	}
	return found != nil
}

// The right values are from pandas, NumPy, scikit-learn and HiGHS.
func TestFilesAsPeopleHaveThem(t *testing.T) {
	inFolderOfFaults(t)
	const closes, ratings = "of 3 assets*CVaR ~0.01472*AAA ~62.8%*BBB ~24.5%", "274 ratings from 1 to 5, by 40 users of 12 items"
	saved := filepath.Join(t.TempDir(), "m.mopes")
	for _, c := range []struct{ lines, want string }{
		{"portfolio closes.csv", closes},
		{"portfolio yfinance.csv", closes},
		{"portfolio yfinance-volume.csv", closes},
		{"portfolio by-ticker.csv", closes},
		{"portfolio index-twice.csv", closes},
		{"portfolio time-zones.csv", closes},
		{"portfolio numeric-tickers.csv", "CVaR ~0.01472*7203 ~62.8%"},
		{"portfolio year-first.csv", "CVaR ~0.01580*A ~51.1%"},
		{"portfolio minus-99.csv --returns", "84 returns*CVaR ~4.409"},
		{"portfolio french-library.csv --returns", "several tables*90 returns*CVaR ~4.354"},

		{"inspect french-library.csv", "portfolio --returns would read 90 returns"},
		{"inspect item-blocks.txt", "fit cannot read it*complete would read 274 ratings"},

		{"complete item-rating-user.csv --radius 5", ratings},
		{"complete item-user-rating.csv --radius 5", ratings},
		{"complete item-blocks.txt --radius 5", ratings},
		{"complete zero-filled.csv --radius 5", "add --missing=0*40 users of 15 items"},
		{"complete zero-filled.csv --radius 5 --missing=0", "294 ratings*40 users of 15 items"},
		{"complete unrated-99.csv --radius 5", "274 ratings*40 users of 12 items"},
		{"complete ratings-near-ids.csv --radius 5", "1 user id differs only in case, spaces*9 users"},
		{"complete ratings-total.csv --radius 5", "row of totals*62 ratings"},
		{"complete gaps.mtx --radius 5", "28 ratings"},
		{"complete float-ids.csv --radius 50 --out MODEL; predict MODEL ratings.csv", "prediction 1,101,~3.0 1,102,~3.0*1,112,~2.0"},

		{"fit text-comma.xlsx --radius 100", "a (~0.31)"},
		{"fit inline-string.xlsx --radius 100", "b (~0.99)"},
		{"fit merged.xlsx --radius 100", "mean absolute loss ~1.8"},
		{"fit two-rows.xlsx --radius 100", "dose (*mass ("},
		{"fit side-note.xlsx --radius 100", `60 samples of 2 features, target "y"*a (~1.99), b (~1.00)`},
		{"fit totals-row.xlsx --radius 1000", "row of totals*30 samples*staff (~2.98), hours (~2.02)"},
		{"fit second-sheet.xlsx --radius 1000 --sheet Data", "30 samples"},
		{"fit currency-format.xlsx --radius 1000", "cost (~0.298)"},
		{"fit date-format-34.xlsx --radius 10", `left out column "when", which holds dates`},
		{"fit workbook2.xlsx --radius 10", "30 samples"},
		{"fit compact-dates.csv --radius 100", `left out column "date", which holds dates`},
		{"fit dollars.csv --radius 100", "qty (~2.00)"},
		{"fit genotypes.csv --radius 100", "--exact-case keeps them apart"},
		{"fit genotypes.csv --radius 100 --exact-case --out MODEL; predict MODEL genotypes.csv", "mean absolute error ~0.22"},
		{"fit region.csv --radius 1", `"NA" is taken for missing`},
		{"fit region.csv --radius 1 --missing= --out MODEL; predict MODEL region.csv", "90 labelled"},
		{"fit trend.csv --radius 100", "--keep day"},
		{"fit trend.csv --radius 100 --keep day", "loss ~1.73*day (~0.286)"},
		{"fit panel.csv --radius 1000 --keep subject --out MODEL; inspect MODEL --top 0", "loss ~0.099"},
		{"fit percent.csv --radius 100 --out MODEL; predict MODEL percent-new.csv", "prediction ~148.0 ~200.0 ~220.0"},
		{"fit flags.csv --radius 100 --out MODEL; predict MODEL flags-new.csv", "mean absolute error ~0.35"},
		{"fit dim-16-bit --radius 1", "nearly black"},
		{"fit units-row.csv --radius 100", "line 2, below the header*12 samples"},

		{"inspect side-note.xlsx", "60 rows and 3 columns*remarks*3 y target number 0"},
		{"inspect trend.csv", "day left out*--keep day"},
		{"inspect genotypes.csv --exact-case", "3 levels"},
		{"inspect yfinance.csv", `portfolio would read 59 returns of "AAA", "BBB", "CCC"`},
		{"inspect item-user-rating.csv", "complete would read 274 ratings, by 40 users"},
	} {
		var stdout, stderr string
		for line := range strings.SplitSeq(c.lines, ";") {
			args := strings.Fields(line)
			for k := range args {
				args[k] = strings.Replace(args[k], "MODEL", saved, 1)
			}
			stdout, stderr = runMopes(t, exitOK, args...)
		}
		if got := strings.Join(strings.Fields(stderr+stdout), " "); !says(got, c.want) {
			t.Errorf("mopes %s:\n got %.1500s\nwant %s", c.lines, got, c.want)
		}
	}
}

func TestFilesThatAreRefusedWithTheCause(t *testing.T) {
	inFolderOfFaults(t)
	for line, want := range map[string]string{
		"fit huge.svm":                 "line 4: feature 3",
		"fit uncalculated.xlsx":        `column "ratio": its formulas were never calculated`,
		"fit sparse-in-savez.npz":      "scipy.sparse.save_npz",
		"complete ratings-no-user.csv": "no column of users",
	} {
		if _, stderr := runMopes(t, exitBadData, strings.Fields(line)...); !strings.Contains(stderr, want) {
			t.Errorf("mopes %s: got %s, want %s", line, stderr, want)
		}
	}
}

func TestPredictionsLineUpWithTheRows(t *testing.T) {
	inFolderOfFaults(t)
	saved := filepath.Join(t.TempDir(), "m.mopes")
	for _, c := range []struct {
		command, fitted, predicted string
		rows                       int
	}{
		{"complete", "empty-row.csv", "empty-row.csv", 40},
		{"fit", "empty-row.csv", "empty-row.csv", 40},
		{"fit", "homes.csv", "units-row.csv", 12},
	} {
		runMopes(t, exitOK, c.command, c.fitted, "--radius", "5", "--out", saved)
		if stdout, _ := runMopes(t, exitOK, "predict", saved, c.predicted); strings.Count(stdout, "\n") != 1+c.rows {
			t.Errorf("%+v:\n%s", c, stdout)
		}
	}
}

// A model that was fitted with --missing and --exact-case, and saved in format 2, reads new rows in the same way.
func TestAModelRemembersHowItsTableWasRead(t *testing.T) {
	t.Chdir("testdata/format2")
	// The target is 1, 2 or 3 by the genotype, plus the dose, whose median is 1.
	if stdout, _ := runMopes(t, exitOK, "predict", "reading.mopes", "reading.csv"); !says(strings.Join(strings.Fields(stdout), " "), "prediction ~1.000 ~3.000 ~5.000 ~2.000") {
		t.Errorf("got %s", stdout)
	}
	again := filepath.Join(t.TempDir(), "m.mopes")
	for flag, want := range map[string]int{"--exact-case": 2, "--missing=-1": 2, "--categorical=dose": 1} {
		runMopes(t, exitOK, "fit", "reading.csv", "--radius", "1", flag, "--out", again)
		if file, err := modelfile.Read(again); err != nil || file.Format != want {
			t.Errorf("%s: got %+v, %v; want format %d", flag, file, err, want)
		}
	}
}

func TestEveryFormatGivesTheSameResult(t *testing.T) {
	t.Chdir("../../dataset/testdata/twins")
	saved := filepath.Join(t.TempDir(), "m.mopes")
	for name, line := range map[string]string{"homes": "fit --radius 5", "ratings": "complete --radius 5", "pivot": "complete --radius 5", "quotes": "portfolio"} {
		paths, _ := filepath.Glob(name + "*")
		if len(paths) < 3 {
			t.Fatalf("%s has only %v", name, paths)
		}
		var want string
		for _, path := range paths {
			stdout, _ := runMopes(t, exitOK, append(strings.Fields(line), path, "--threads", "1", "--out", saved, "--json")...)
			var r struct {
				Objective         float64
				Samples, Features int
			}
			if err := json.Unmarshal([]byte(stdout), &r); err != nil || r.Objective == 0 {
				t.Fatalf("%s: %v in %s", path, err, stdout)
			}
			got := readFile(t, saved)
			if line != "portfolio" {
				got, _ = runMopes(t, exitOK, "predict", saved, path)
			}
			if got += exact(r.Objective) + " " + strconv.Itoa(r.Samples) + " " + strconv.Itoa(r.Features); want == "" {
				want = got
			} else if got != want {
				t.Errorf("%s gives\n%s\nbut %s gives\n%s", path, got, paths[0], want)
			}
		}
	}
}
