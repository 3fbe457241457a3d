package features

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/mopes-opt/mopes/dataset"
)

func TestMedianCountsWeightsAsRepeats(t *testing.T) {
	numbers, rows := []float64{9, math.NaN(), 1, 4}, []int32{0, 1, 2, 3}
	for _, c := range []struct {
		weights []float64
		want    float64
	}{{nil, 4}, {[]float64{2, 1, 1, 1}, 6.5}, {[]float64{1, 9, 3, 1}, 1}} {
		if got := median(nil, nil, numbers, rows, c.weights); got != c.want {
			t.Errorf("weights %v: got %v, want %v", c.weights, got, c.want)
		}
	}
}

func TestRefillLearnsFromItsRowsAlone(t *testing.T) {
	d := &dataset.Data{Columns: []dataset.Column{{Name: "1", Numbers: []float64{1, 3, math.NaN(), 100, 200, 300}}, {Name: "2", Numbers: make([]float64, 6)}}}
	s, err := NewSchema(d, "", "", nil)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := s.Learn(nil, d, []int32{0, 1, 2, 3, 4, 5}, nil, true); err != nil {
		t.Fatal(err)
	}
	if own := s.Refill(nil, d, []int32{0, 1, 2}, nil); own.Fields[0].Median != 2 || s.Fields[0].Median != 100 {
		t.Errorf("the fold's median is %v and the table's %v, want 2 and 100", own.Fields[0].Median, s.Fields[0].Median)
	}
}

func TestDistinctSortsAndMerges(t *testing.T) {
	for levels, want := range map[string]string{"10,9,+1,1.0": "[+1 9 10] [2 1 1]", "Yes,no, yes": "[no Yes] [1 2]"} {
		names := strings.Split(levels, ",")
		each := []int32{0, 1, 2, 3}[:len(names)]
		if got := fmt.Sprint((*Schema)(nil).Distinct(nil, names, each, each)); got != want {
			t.Errorf("%s: got %s, want %s", levels, got, want)
		}
	}
}

func TestUnfitText(t *testing.T) {
	for _, c := range []struct {
		levels string
		count  int
		want   string
	}{
		{"2007-11-11|2008-01-02T10:00:00Z|11/9/07|3 Mar 2020|March 3, 2020|09.11.2007", 9, "dates"},
		{"20140514T000000|Thu, 1 Feb 2024|01JAN2020|2023年12月29日|2024-Jan-05|2nd March 2020", 9, "dates"},
		{"Decile 1-10|Decile 11-20", 9, ""},
		{"10:30:15|11:12:13", 9, ""},
		{"Jan 2024|Feb 2024", 9, ""},
		{"a1|a2|a3|a4|a5", 1, "identifier"},
		{"the nest was never seen full|not enough blood for the test|no sample could be taken", 1, "free text"},
		{"I do not agree at all|I neither agree nor disagree|I agree with all of it", 30, ""},
		{"10-19|20-29|30-39|Jan|May", 2, ""},
	} {
		levels := strings.Split(c.levels, "|")
		if got := unfitText(levels, slices.Repeat([]int{c.count}, len(levels))); !strings.Contains(got, c.want) || (got == "") != (c.want == "") {
			t.Errorf("%s: got %q, want %q", c.levels, got, c.want)
		}
	}
}

func TestCompactDates(t *testing.T) {
	if !areCompactDates([]float64{20140514, math.NaN(), 19991231093000}) {
		t.Error("dates are not known")
	}
	for _, v := range []float64{20141301, 20140500, 20140514.5, 201405, -20140514} {
		if areCompactDates([]float64{20140514, v}) {
			t.Errorf("%v passes for a date", v)
		}
	}
}

func TestIdentifiersNeedASecondSign(t *testing.T) {
	for _, c := range []struct {
		name        string
		first, step float64
		want        bool
	}{
		{"customer_id", 500, 7, true}, {"PassengerId", 500, 7, true}, {"n", 1, 1, true},
		{"price", 500, 7, false}, {"year", 1950, 1, false}, {"acid", 500, 7, false}, {"id", 0.5, 1, false}, {"id", 3, 0, false},
	} {
		column := dataset.Column{Name: c.name}
		for i := range 120 {
			column.Numbers = append(column.Numbers, c.first+c.step*float64(i))
		}
		if got := isIdentifier(nil, &dataset.Data{Header: true, Columns: []dataset.Column{column}}, 0); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestOtherSpellingsOfALevel(t *testing.T) {
	for _, c := range []struct{ levels, known, want string }{
		{"1,0", "False,True", "[1 0]"}, {"Y,no", "FALSE,TRUE", "[1 0]"}, {"0.05,0.12", "10%,5%", "[1 -1]"},
		{"0,1", "F,M", "[-1 -1]"}, {"yes,Y", "no,yes", "[1 -1]"}, {"aa", "AA", "[0]"},
	} {
		if got := fmt.Sprint((*Schema)(nil).Recode(strings.Split(c.levels, ","), strings.Split(c.known, ","))); got != c.want {
			t.Errorf("%s among %s: got %s, want %s", c.levels, c.known, got, c.want)
		}
	}
	if got := fmt.Sprint((&Schema{ExactCase: true}).Recode([]string{"Aa", "aa"}, []string{"AA", "Aa"})); got != "[1 -1]" {
		t.Errorf("with exact case: got %s", got)
	}
	if got := fmt.Sprint(LocateIDs([]string{"7", "07", "8.5", "a"}, []string{"8.0", "7.0", "A"})); got != "[1 -1 -1 -1]" {
		t.Errorf("ids: got %s", got)
	}
}

func TestNumbersBecomeLevelsInOrderOfAppearance(t *testing.T) {
	// 255, −1 and 511 share their lowest byte, and 0.5 rounds to 0.
	levels, codes := AsText(&dataset.Column{Numbers: []float64{255, -1, math.NaN(), 0, 0.5, -1, 511, 255, 0, math.NaN()}})
	if !slices.Equal(levels, []string{"255", "-1", "0", "0.5", "511"}) || !slices.Equal(codes, []int32{0, 1, -1, 2, 3, 1, 4, 0, 2, -1}) {
		t.Errorf("levels %q and codes %v", levels, codes)
	}
}
