package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/mopes-opt/mopes/dataset"
)

// rankOneTable is a matrix of rank one, under a header and row names, less a cell on each row.
func rankOneTable() string {
	table := "who,a,b,c,d,e,f"
	for i := 1; i <= 12; i++ {
		table += fmt.Sprint("\n=u", i)
		for j := 1; j <= 6; j++ {
			if table += ","; j != i%6+1 {
				table += fmt.Sprint((1 + i%2) * (2*(j%2) - 1))
			}
		}
	}
	return table
}

func TestCompleteFillsInATable(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFile(t, "table.csv", rankOneTable())
	if r := runJSON(t, exitOK, "complete", "table.csv", "--radius", "17", "--out", "m", "--plot", "m.svg"); r.Samples != 60 {
		t.Errorf("fitted %d cells, want 60", r.Samples)
	}
	stdout, _ := runMopes(t, exitOK, "predict", "m", "table.csv")
	rows, given := parseCSV(t, stdout), parseCSV(t, rankOneTable())
	runMopes(t, exitOK, "predict", "m", "table.csv", "--out", "filled.npy")
	array, err := dataset.Read(t.Context(), "filled.npy", nil)
	if err != nil || !slices.Equal(rows[0], given[0]) || len(rows) != len(given) {
		t.Fatalf("predict wrote %s and an array that gives %v", stdout, err)
	}
	for i := 1; i < len(rows); i++ {
		for j := 1; j <= 6; j++ {
			got, want := number(t, rows[i][j]), float64((1+i%2)*(2*(j%2)-1))
			if rows[i][0] != "'"+given[i][0] || got != array.Matrix.At(i-1, j-1) || got*want <= 0 || math.Abs(got) > 2 || (given[i][j] != "" && got != want) {
				t.Errorf("row %s has %v in column %d, where the matrix has %v", rows[i][0], got, j, want)
			}
		}
	}
}

func TestCompletePredictsPairsAndTopItems(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFile(t, "ratings.dat", "1::10::5::0\n1::20::1::0\n2::10::4::0\n2::1000000000000::3::0\n10::20::2::0\n")
	writeFile(t, "pairs.csv", "userId,movieId\n1,10\n99,10\n1,99\n")
	runMopes(t, exitOK, "complete", "ratings.dat", "--loss", "ordinal", "--center", "median", "--radius", "20", "--out", "m")
	stdout, stderr := runMopes(t, exitOK, "predict", "m", "pairs.csv")
	if want := "user,item,prediction\n1,10,5\n99,10,3\n1,99,3\n"; stdout != want || strings.Count(stderr, "1 pair whose") != 2 {
		t.Errorf("predict wrote %q and %q, want %q and two counts", stdout, stderr, want)
	}
	stdout, _ = runMopes(t, exitOK, "predict", "m", "--top", "1")
	if rows := parseCSV(t, stdout); len(rows) != 4 || rows[1][2] != "1000000000000" || rows[2][2] != "20" || rows[3][0] != "10" {
		t.Errorf("--top 1 wrote %s", stdout)
	}
	if stdout, _ = runMopes(t, exitOK, "inspect", "m", "--plot", "m.png"); !strings.Contains(stdout, "5 ratings from 1 to 5, by 3 users of 3 items") {
		t.Errorf("inspect wrote %s", stdout)
	}
}

func TestCompleteRefusals(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFile(t, "bad.txt", "1 1 4\n1 2 3\n2 1 x\n2 2 1\n")
	if _, stderr := runMopes(t, exitBadData, "complete", "bad.txt"); !strings.Contains(stderr, "bad.txt, line 3") {
		t.Errorf("the message is %s", stderr)
	}
	for _, flags := range []string{"--loss hinge", "--center mean", "--tau 0.9", "--layout wide", "--columns 1", "--out bad.txt"} {
		runMopes(t, exitBadUsage, append([]string{"complete", "bad.txt"}, strings.Fields(flags)...)...)
	}
	runMopes(t, exitBadUsage, "predict", "m", "--top", "0")
	runMopes(t, exitBadUsage, "predict", "m")
}

func TestCompleteGivesBackEveryRow(t *testing.T) {
	t.Chdir(t.TempDir())
	table := "height,weight,income\n"
	for i := range 30 {
		if i == 4 {
			table += ",,\n"
			continue
		}
		table += fmt.Sprintf("%.3f,%d,%d\n", 1.5+float64(i%7)/20+float64(i)/1000, 50+5*(i%7)+i%3, 30000+900*i)
	}
	writeFile(t, "people.csv", table+"1.815,,45000\n")
	if stdout, _ := runMopes(t, exitOK, "complete", "people.csv", "--out", "m"); !strings.Contains(stdout, "each column has its own centre and spread") {
		t.Errorf("the summary is %s", stdout)
	}
	stdout, _ := runMopes(t, exitOK, "predict", "m", "people.csv")
	rows := parseCSV(t, stdout)
	if len(rows) != 32 || math.Abs(number(t, rows[5][0])-1.66) > 0.02 || rows[6][2] != "34500" || math.Abs(number(t, rows[31][1])-81) > 5 {
		t.Errorf("predict wrote %s", stdout)
	}
}

func TestPredictPlacesNewUsers(t *testing.T) {
	t.Chdir(t.TempDir())
	ratings := "user,item,rating\n"
	for k := range 240 {
		if user, item := k/8, k%8; (user+item*item)%5 != 0 {
			ratings += fmt.Sprintf("u%d,film%d,%d\n", user, item, 1+4*((user+item)%2))
		}
	}
	writeFile(t, "ratings.csv", ratings)
	writeFile(t, "new.csv", "user,item,rating\nzoe,film0,5\nzoe,film1,1\nzoe,film2,5\nzoe,film3,1\nzoe,film4,5\nzoe,film6,5\n")
	writeFile(t, "pairs.csv", "user,item\nzoe,film5\n")
	if stdout, _ := runMopes(t, exitOK, "complete", "ratings.csv", "--out", "m"); !strings.Contains(stdout, "held-out NDCG@10") {
		t.Errorf("the summary is %s", stdout)
	}
	stdout, _ := runMopes(t, exitOK, "predict", "m", "pairs.csv", "--ratings", "new.csv")
	if rows := parseCSV(t, stdout); number(t, rows[1][2]) > 1.5 {
		t.Errorf("zoe dislikes the odd films, but gets %s", stdout)
	}
	for _, by := range []string{"interest", "rating"} {
		stdout, _ = runMopes(t, exitOK, "predict", "m", "--top", "3", "--ratings", "new.csv", "--rank-by", by)
		if rows := parseCSV(t, stdout); len(rows) != 3 || !strings.Contains(stdout, "film5") || !strings.Contains(stdout, "film7") {
			t.Errorf("by %s, zoe's list is %s", by, stdout)
		}
	}
	runMopes(t, exitBadUsage, "predict", "m", "--top", "3", "--rank-by", "price")
}

// Every later release must open the files in testdata/format2, so they are never written again.
func TestFormat2CompletionsPredictAsTheyDid(t *testing.T) {
	t.Chdir("testdata/format2")
	checkPredictions(t, "interest", "interest.mopes --top 1", 1e-12)
	checkPredictions(t, "scaled", "scaled.mopes measures.csv", 1e-12)
	checkPredictions(t, "exact", "exact.mopes product.csv", 1e-12)
	checkPredictions(t, "coded", "coded.mopes coded.csv", 1e-12)
	// Placing a user is an iterative solve, whose last digits depend on the processor.
	checkPredictions(t, "interest-placed", "interest.mopes --top 3 --ratings newcomers.csv", 1e-4)
	checkPredictions(t, "scaled-new", "scaled.mopes measures-new.csv", 1e-4)
}
