package dataset

import (
	"fmt"
	"strings"
	"testing"
)

// rowsOf returns n lines, with their number from 1 for each verb of format.
func rowsOf(n int, format string) (rows string) {
	for i := 1; i <= n; i++ {
		rows += strings.ReplaceAll(format, "#", fmt.Sprint(i)) + "\n"
	}
	return rows
}

const sixRows, sixRead = "a,y\n1,2\n2,4\n3,5\n4,1\n5,9\n6,3\n", "a[1 2 3 4 5 6] y[2 4 5 1 9 3]"

var untidyTables = []textCase{
	{"groups above repeated names", "Before,,After,,Result\ndose,mass,dose,mass,\n1,2,3,4,5\n6,7,8,9,1\n", "Before dose[1 6] Before mass[2 7] After dose[3 8] After mass[4 9] Result[5 1]", "lines 1 to 2 are read as one header"},
	{"groups written out", ",L,L,R\nid,x,y,x\n1,2,3,4\n6,7,8,9\n", "id[1 6] L x[2 7] y[3 8] R x[4 9]", "one header"},
	{"three rows", "A,,,,y\nu,,v,,\np,q,p,q,\n1,2,3,4,5\n6,7,8,9,1\n", "A u p[1 6] A u q[2 7] A v p[3 8] A v q[4 9] y[5 1]", "lines 1 to 3"},
	{"years below groups", "land,Sales,,Cost,\n,2023,2024,2023,2024\nA,1,2,3,4\nB,5,6,7,8\n", `land["A" "B"] Sales 2023[1 5] Sales 2024[2 6] Cost 2023[3 7] Cost 2024[4 8]`, "one header"},
	{"pandas' levels", ",x,x,y\n,min,max,min\ngroup,,,\na,1,2,3\nb,4,5,6\n", `group["a" "b"] x min[1 4] x max[2 5] y[3 6]`, "one header"},
	{"a title above repeated names", "Sales,,\na,a,y\n1,2,3\n4,5,6\n", "a[1 4] a_2[2 5] y[3 6]", "line 1 is skipped as a title"},
	{"units below repeated names", "a,a,y\ncm,kg,s\n1,2,3\n4,5,6\n", "a[1 4] a_2[2 5] y[3 6]", "line 2, below the header"},
	{"one unit", "k,a,y\n,-,$\nu,1,2\nv,3,4\n", `k["u" "v"] a[1 3] y[2 4]`, "line 2, below the header"},
	{"an unusual unit", "k,a,y\n,mmHg,\nu,1,2\nv,3,4\n", `k["u" "v"] a[1 3] y[2 4]`, "line 2, below the header"},
	{"numbers for lower names", ",r,r,r\nitem,101,107,120\nuser,,,\nu,1,2,3\nv,3,4,5\n", `user["u" "v"] 101[1 3] 107[2 4] 120[3 5]`, "one header"},
	{"percentages for names", "k,5%,95%\nu,1,2\nv,3,4\n", `k["u" "v"] 5%[1 3] 95%[2 4]`, ""},

	{"another table", sixRows + "\nMonthly\na,y\n7,7\n", sixRead, "those from line 9 on are not read; --sheet"},
	{"a wider table", "a,y,z\n" + rowsOf(9, "#,1,2") + "\np,q,r,s\n" + rowsOf(30, "#,1,2,3"), "a[1 2 3 4 5 6 7 8 9] y…", "several tables"},
	{"a preamble", rowsOf(9, "key#,7") + "\np,q,r,s,t\n" + rowsOf(30, "#,1,2,3,4"), "p[1 2 3…", "skipped as a title"},
	{"files joined with their headers", "a,y\n1,2\na,y\n3,4\n\na,y\n5,6\n", "a[1 3 5] y[2 4 6]", "2 repeats of the header"},
	{"a source", sixRows + "Source: census,\n", sixRead, "line 8, below the table, skipped as a remark"},
	{"totals and a footer", sixRows + "Total,24\n\nAll rights reserved\nPage:,1\n", sixRead, "lines 10 to 11, below the table"},
	{"a last row without numbers", "k,y\nu,1\nv,2\nAnn Marie Lee,\n", `k["u" "v" "Ann Marie Lee"] y[1 2 NaN]`, ""},
	{"a row cut short", "k,y\nu,1\nv,2\nw\n", "f, line 4: the row has 1 cell…", ""},
	{"a word after a blank line", "k,y\nu,1\nv,2\n\nw,oops\nx,3\n", `k["u" "v" "w" "x"] f, line 5, column "y": "oops" is not a number…`, ""},
	{"a remark beside", strings.Replace(strings.ReplaceAll(sixRows, "\n", ",,,\n"), "3,5,,,", "3,5,,mean,4.2", 1), sixRead, `such as "mean" on line 4`},
	{"a remark to the left", ",,a,y\n,,1,2\n,,2,4\ncheck,,3,5\n,,4,1\n,,5,9\n,,6,3\n", sixRead, `such as "check" on line 4`},
	{"two tables side by side", "a,,p\n1,,7\n2,,8\n3,,9\n4,,\n5,,\n", "a[1 2 3 4 5] p[7 8 9 NaN NaN]", "such as --sheet A:A"},
	{"a remark in the header's row", strings.Replace(strings.ReplaceAll(sixRows, "\n", ",,\n"), "y,,", "y,,checked by Jo", 1), sixRead, "skipped as remarks"},
	{"a named column with few values", "a,y,z\n1,2,\n2,4,\n3,5,7\n4,1,\n5,9,\n6,3,\n", sixRead + " z[NaN NaN 7 NaN NaN NaN]", ""},

	{"totals without a label", sixRows + "21,24\n", sixRead, "line 8 is skipped as a row of totals"},
	{"sums beside a mean", "k,a,p,y\n" + rowsOf(5, "u,#,#,2") + "Firm,15,3,10\n", `k["u" "u" "u" "u" "u"]…`, "line 7 is skipped"},
	{"a row at the means", "k,a,p\n" + rowsOf(5, "u,#,#") + "v,3,3\n", `k["u" "u" "u" "u" "u" "v"]…`, ""},
	{"a closing date", sixRows + "Data as of 2024-01-31,\n", sixRead, "skipped as a remark"},
	{"totals and means", sixRows + "Total,24\nAverage,4\n", sixRead, "2 rows of totals are skipped, from line 8 to 9"},
	{"statistics", "k,y\n" + rowsOf(5, "u,#") + "Min,1\nMean,3\nStd. dev.,1.6\n", `k["u" "u" "u" "u" "u"] y[1 2 3 4 5]`, "3 rows of totals"},
	{"people called Max and Min", "k,y\n" + rowsOf(3, "u,#") + "Max,7\nMin,3\n", `k["u" "u" "u" "Max" "Min"]…`, ""},
	{"subtotals", ",k,y\n0,u,1\n1,u,2\n2,u Total,3\n3,v,4\n4,Subtotal,4\n5,Grand Total,7\n", `k["u" "u" "v"] y[1 2 4]`, "3 rows of totals are skipped, from line 4 to 7"},
	{"totals on top", "k,y\nTotal,6\nu,1\nv,2\nw,3\n", `k["u" "v" "w"] y[1 2 3]`, "line 2 is skipped"},
	{"a firm called Total", "k,y\nBP,1\nTotal SA,2\nShell,3\n", `k["BP" "Total SA" "Shell"]…`, ""},
	{"one column adds up by chance", sixRows + "21,25\n", "a[1 2 3 4 5 6 21]…", ""},
	{"a level called average", "k,y\n" + rowsOf(5, "low,#") + "average,9\n", `k["low" "low" "low" "low" "low" "average"]…`, ""},

	{"dollars", "p,y\n$92.21,1\n\"-$1,200\",2\n($3),3\n$ -,4\n7,5\n", "p[92.21 -1200 -3 0 7]…", `"$92.21" in column "p" is read as 92.21`},
	{"a price of fuel", "p,y\n$3.459,1\n$3.299,2\n", "p[3.459 3.299]…", "is read as 3.459"},
	{"euros and codes", "p;q\n1.200,50 €;CHF 1'200\n3 €;CHF 5\n", "p[1200.5 3] q[1200 5]", "is read as 1200.5"},
	{"percentages", "p,y\n1.1%,1\n25 %,2\n0,3\n", "p[0.011 0.25 0]…", "is read as 0.011"},
	{"a bare number among percentages", "p,y\n5%,1\n7%,2\n9,3\n", `p["5%" "7%" "9"]…`, "read as text"},
	{"two currencies", "p,y\n$5,1\n€7,2\n", `p["$5" "€7"]…`, ""},
	{"a code for missing", sixRows + "-999,1\n-999,2\n", "a[1 2 3 4 5 6 -999 -999]…", ""},
}

func TestUntidyTables(t *testing.T) {
	for _, c := range untidyTables {
		c.check(t, Options{})
	}
}

func TestGuessesCanBeOverruled(t *testing.T) {
	for _, c := range []struct {
		content    string
		options    Options
		want, note string
	}{
		{sixRows + "-999,1\n-999,2\n", Options{}, "a[1 2 3 4 5 6 -999 -999]", "add --missing=-999"},
		{"k,a\nNA,99.0\nEU,1\n?,gone\n", Options{Missing: []string{"99", "GONE"}}, `k["NA" "EU" "?"] a[NaN 1 NaN]`, ""},
		{"k,a\nNA,1\nEU,\n", Options{Missing: []string{}}, `k["NA" "EU"] a[1 NaN]`, ""},
		{"k,a\nNA,1\nEU,2\n", Options{}, `k["" "EU"]`, `"NA" is taken for missing in "k"`},
		{"k,a\nAA,1\nAa,2\n", Options{}, `k["AA" "AA"]`, "--exact-case keeps them apart"},
		{"k,a\nAA,1\nAa,2\nAa.,3\n", Options{ExactCase: true}, `k["AA" "Aa" "Aa"]`, "are one value"},
		{sixRows, Options{Categorical: []string{"A"}}, `a["1" "2"`, ""},
		{sixRows, Options{Keep: []string{"b"}}, `has no column "b" for --keep`, ""},
		{sixRows + "\nMonthly\np,q\n7,8\n", Options{Sheet: "2"}, "p[7] q[8]", "title"},
		{sixRows, Options{Sheet: "2"}, "has 1 table, so --sheet cannot be 2", ""},
		{sixRows + "21,24\n", Options{Sheet: "1:8"}, "a[1 2 3 4 5 6 21] y[2 4 5 1 9 3 24]", ""},
		{sixRows + "21,24\n", Options{Sheet: "B:B"}, "y[2 4 5 1 9 3 24]", ""},
		{"x,x,x\nk,a,y\nu,1,2\nv,3,4\nw,5,6\n", Options{Sheet: "$B$2:C4"}, "a[1 3] y[2 4]", ""},
		{sixRows + "\nMonthly\np,q\n7,8\n", Options{Sheet: "10:"}, "p[7] q[8]", ""},
		{sixRows, Options{Sheet: "D:F"}, "has no rows", ""},
		{sixRows, Options{Sheet: "Data"}, "is not a workbook", ""},
		{"k,a\n,\nu,1\n\n,\nv,2\n,\n", Options{EmptyRows: true}, `k["" "u" "" "v" ""] a[NaN 1 NaN 2 NaN]`, "kept 3 rows"},
		{"k,a\nu,1\nv,2\n,\nTotal,3\n", Options{EmptyRows: true}, `k["u" "v"] a[1 2]`, "totals"},
		{"a\n1\n\"\"\n2\n\n", Options{EmptyRows: true}, "a[1 NaN 2]", "kept 1 row"},
	} {
		d, err := Read(t.Context(), saveText(t, c.content), &c.options)
		if got := describeText(d, err); !strings.Contains(got, c.want) {
			t.Errorf("%q:\n got %s\nwant %s", c.content, got, c.want)
		} else if err == nil && (!strings.Contains(strings.Join(d.Notes, "\n"), c.note) || c.note == "" && d.Notes != nil) {
			t.Errorf("%q: notes %q, want %q", c.content, d.Notes, c.note)
		}
	}
}

func TestWorkbooksAsProgramsSaveThem(t *testing.T) {
	for _, c := range []struct {
		file, sheet string
		rows        int
		want, note  string
	}{
		{"text-comma", "", 30, "a[1.125 2.375 3 4.125 2.5 6 ", "decimal mark"},
		{"inline-string", "", 60, "b[4 2 1 5 ", ""},
		{"merged", "", 60, `"east" "east"] k[0 1 2`, ""},
		{"uncalculated", "", 60, `column "ratio": its formulas were never calculated`, ""},
		{"two-rows", "", 80, "After mass[0.05 ", "one header"},
		{"side-note", "", 60, "4.46]$", "skipped as remarks"},
		{"totals-row", "", 30, " 622]$", "line 32 is skipped as a row of totals"},
		{"totals-row", "1:32", 31, "", ""},
		{"second-sheet", "'Data'!B1:C4", 3, "hours[", ""},
		{"uncalculated", "C:D", 60, `column "ratio": its formulas`, ""},
		{"second-sheet", "", 6, "year[2018", `--sheet picks another: "Data"`},
		{"second-sheet", "data", 30, " 622]$", ""},
		{"second-sheet", "2", 30, " 622]$", ""},
		{"second-sheet", "3", 0, `has no sheet "3"`, ""},
		{"currency-format", "", 30, "cost[410.5 130.5 ", ""},
		{"date-format-34", "", 30, `when["2024-01-01" "2024-01-02"`, ""},
		{"workbook2", "", 30, "x[0.13 0.64 ", ""},
	} {
		d, err := Read(t.Context(), "testdata/faults/"+c.file+".xlsx", &Options{Sheet: c.sheet})
		if got := describeText(d, err) + "$"; !strings.Contains(got, c.want) {
			t.Errorf("%s:\n got %.900s\nwant %s", c.file, got, c.want)
		} else if err == nil && (len(d.Lines) != c.rows || !strings.Contains(strings.Join(d.Notes, "\n"), c.note) || c.note == "" && d.Notes != nil) {
			t.Errorf("%s: %d rows, notes %q", c.file, len(d.Lines), d.Notes)
		}
	}
}

func FuzzUntidyTables(f *testing.F) {
	for k, c := range untidyTables {
		f.Add(c.content, uint8(k))
	}
	f.Fuzz(func(t *testing.T, content string, choice uint8) {
		o := Options{Header: Header(choice % 3), EmptyRows: choice&4 != 0, ExactCase: choice&8 != 0, Sheet: []string{"", "2", "B2:C9", "3:"}[choice>>4&3]}
		if choice&64 != 0 {
			o.Missing = []string{"1", "a"}
		}
		fuzzText(t, readText, content, o)
	})
}
