package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

const privateLine = "complete r.csv --private 1 --catalogue items.csv --range 1,5 "

// inFolderWithCamps moves to an empty folder with ratings of ten items by two camps,
// one of which likes the even items, and the other the odd. It returns the ratings.
func inFolderWithCamps(t *testing.T, users int) string {
	t.Chdir(t.TempDir())
	var ratings strings.Builder
	ratings.WriteString("user,item,rating\n")
	for i := range users {
		for j := range 10 {
			if (i/2+j)%5 != 0 {
				fmt.Fprintf(&ratings, "secret%d,f%d,%d\n", i, j, 1+(i+j+1)%2*3+(i/10+j)%3/2)
			}
		}
	}
	writeFile(t, "r.csv", ratings.String())
	writeFile(t, "items.csv", "item\nf0\nf1\nf2\nf3\nf4\nf5\nf6\nf7\nf8\nf9\n")
	return ratings.String()
}

func TestAPrivateModelServesNewUsers(t *testing.T) {
	inFolderWithCamps(t, 4000)
	stdout, stderr := runMopes(t, exitOK, strings.Fields(privateLine+"--out m.mopes --plot p.svg")...)
	if !strings.Contains(stdout, "private: ε = 1 and δ = 1e-06") || strings.Contains(stdout, "optimal") || stderr != "" {
		t.Errorf("printed %q and %q", stdout, stderr)
	}
	if again, _ := runMopes(t, exitOK, "inspect", "m.mopes"); !strings.HasPrefix(again, stdout) {
		t.Errorf("inspect printed %q", again)
	}
	writeFile(t, "own.csv", "user,item,rating\nme,f0,4\nme,f1,1\nme,f2,5\nme,f3,1\nme,f5,2\nme,f7,1\n")
	writeFile(t, "pairs.csv", "user,item\nme,f4\nme,f9\n")
	if p := runJSON(t, exitOK, "predict", "m.mopes", "pairs.csv", "--ratings", "own.csv").Predictions; p[0].(float64) < 3.5 || p[1].(float64) > 2.2 {
		t.Errorf("predicted %v for a liked and a disliked item", p)
	}
	top, _ := runMopes(t, exitOK, "predict", "m.mopes", "--ratings", "own.csv", "--top", "3")
	if !strings.Contains(top, ",f4,") || !strings.Contains(top, ",f6,") || !strings.Contains(top, ",f8,") {
		t.Errorf("recommended %s", top)
	}
	if _, stderr := runMopes(t, exitBadUsage, "predict", "m.mopes", "--top", "3"); !strings.Contains(stderr, "--ratings") {
		t.Errorf("with no user: %s", stderr)
	}
}

func TestAPrivateFitShowsNothingOfItsRows(t *testing.T) {
	ratings := inFolderWithCamps(t, 50)
	const odd = "secret,secretitem,5\nsecret,f1,1e200\nsecret,f1,99\nsecret,f2,secret\nsecret,\"f3\nsecret,f4,1,secret\n,f5,2\nSECRET,f6,\n"
	var first map[string]string
	for _, content := range []string{ratings, ratings, ratings + odd, "user,item,rating\n" + odd, "user,item,rating\n"} {
		writeFile(t, "r.csv", content)
		stdout, stderr := runMopes(t, exitOK, strings.Fields(privateLine+"--seed 1 --json --out m.mopes")...)
		var printed map[string]any
		if err := json.Unmarshal([]byte(stdout), &printed); err != nil {
			t.Fatal(err)
		}
		// These notes are the model's own, and so within the budget.
		notes, _ := printed["notes"].([]any)
		for _, note := range notes {
			stderr = strings.Replace(stderr, fmt.Sprintln("note:", note), "", 1)
		}
		delete(printed, "notes")
		keys := strings.Join(slices.Sorted(maps.Keys(printed)), " ")
		if keys != "delta epsilon high intercept items low noisy_users rank singular_values status steps users_noise" || printed["status"] != "private" ||
			!strings.HasPrefix(stderr, "note: --seed changes nothing") || strings.Count(stderr, "\n") != 1 {
			t.Errorf("printed %s and %s", stdout, stderr)
		}
		saved := contentsOf(t, "m.mopes")
		for place, value := range saved {
			field, _, _ := strings.Cut(strings.TrimPrefix(place, "model.json/"), "/")
			if !slices.Contains(strings.Fields("format kind privacy low high offset rank steps notes items item_bias.npy singular.npy item_factors.npy"), field) ||
				strings.Contains(value+stdout, "secret") {
				t.Errorf("the model has %s: %.60q", place, value)
			}
		}
		if first == nil {
			first = saved
		} else if saved["item_bias.npy"] == first["item_bias.npy"] {
			t.Error("--seed fixed the noise")
		}
	}
}

func TestAPrivateFitRefusesFlagsByName(t *testing.T) {
	inFolderWithCamps(t, 5)
	cases := map[string]string{
		"complete r.csv --private 1 --range 1,5":           "--catalogue FILE",
		"complete r.csv --private 1 --catalogue items.csv": "--range LOW,HIGH",
		"complete r.csv --catalogue items.csv":             "--catalogue is for a private fit",
		"complete r.csv --delta 0.1":                       "--delta is for a private fit",
		privateLine + "--private 0":                        "ε is 0",
		privateLine + "--private NaN":                      "ε is NaN",
		privateLine + "--delta 0":                          "--delta is 0",
		privateLine + "--delta 1":                          "δ is 1",
		privateLine + "--range 9":                          "--range LOW,HIGH",
		privateLine + "--catalogue ./r.csv":                "must be a public list",
		privateLine + "--out items.csv":                    "is an input",
		privateLine + "--layout matrix":                    "--layout matrix cannot",
		privateLine + "--columns 1,2":                      "--columns needs the rating",

		"complete r.csv --private 1 --catalogue items.csv --range 5,1": "must rise",
	}
	completeCommand(&console{}).Flags().VisitAll(func(flag *pflag.Flag) {
		if !slices.Contains(slices.Concat(safeFlags, privateFlagNames), flag.Name) {
			cases[privateLine+"--"+flag.Name+"=1"] = "--" + flag.Name + " cannot be used with --private"
		}
	})
	cases[privateLine+"--radius auto"], cases[privateLine+"--max-time 5"] = "--radius cannot", "--max-time cannot"
	for line, want := range cases {
		if stdout, stderr := runMopes(t, exitBadUsage, strings.Fields(line)...); stdout != "" || !strings.Contains(stderr, want) {
			t.Errorf("mopes %s printed %q and %q, want %q", line, stdout, stderr, want)
		}
	}
}

// With the columns mistaken the guarantee is void, so a guess shows even under -q.
func TestAPrivateFitKeepsItsGuessOfTheColumns(t *testing.T) {
	_, rows, _ := strings.Cut(inFolderWithCamps(t, 5), "\n")
	writeFile(t, "r.csv", rows)
	printed, _ := runMopes(t, exitOK, strings.Fields(privateLine+"--json -q --out m.mopes")...)
	saved, _ := runMopes(t, exitOK, "inspect", "m.mopes")
	if want := "from columns 1, 2 and 3"; !strings.Contains(printed, want) || !strings.Contains(saved, want) {
		t.Errorf("printed %s and %s", printed, saved)
	}
}

// The fixture is never written again. NumPy gave the predictions, by the formula in docs/private.md.
func TestASavedPrivateModelPredictsAsItDid(t *testing.T) {
	own, pairs := filepath.Join(t.TempDir(), "own.csv"), filepath.Join(t.TempDir(), "pairs.csv")
	writeFile(t, own, "me,f0,4\nme,f1,1\nme,f2,5\n")
	writeFile(t, pairs, "user,item\nme,f4\nme,f9\nyou,f4\n")
	stdout, _ := runMopes(t, exitOK, "predict", "testdata/format2/private.mopes", pairs, "--ratings", own)
	for k, want := range []float64{4.815236451571884, 1.0, 2.824980912313847} {
		if got, _ := strconv.ParseFloat(cellsOf(stdout)[5+3*k], 64); math.Abs(got-want) > 1e-12 {
			t.Errorf("prediction %d is %v, want %v", k, got, want)
		}
	}
}
