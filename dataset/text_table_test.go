package dataset

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/mopes-opt/mopes/internal/format/text"
)

const (
	cleanTable = "size,kind,y\n1.5,café,1200\n-2,tea,3\n0.25,tea,4\n"
	cleanRead  = `size[1.5 -2 0.25] kind["café" "tea" "tea"] y[1200 3 4]`
)

func edited(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(cleanTable) }

func inUTF16(s string, low, high int) string {
	var out []byte
	for _, unit := range utf16.Encode([]rune(s)) {
		out = append(out, byte(unit>>low), byte(unit>>high))
	}
	return string(out)
}

var savedTables = []textCase{
	{"clean", cleanTable, cleanRead, ""},
	{"byte-order mark", "\ufeff" + cleanTable, cleanRead, ""},
	{"UTF-16LE", inUTF16("\ufeff"+edited(",", "\t"), 0, 8), cleanRead, ""},
	{"UTF-16BE without a mark", inUTF16(cleanTable, 8, 0), cleanRead, ""},
	{"Windows-1252", edited("é", "\xe9"), cleanRead, "Windows-1252"},
	{"decomposed accent", edited("é", "e\u0301"), cleanRead, ""},
	{"CRLF", edited("\n", "\r\n"), cleanRead, ""},
	{"CR", edited("\n", "\r"), cleanRead, ""},
	{"CR CR LF", edited("\n", "\r\r\n"), cleanRead, ""},
	{"no last line end", strings.TrimSpace(cleanTable), cleanRead, ""},
	{"semicolons", edited(",", ";"), cleanRead, ""},
	{"bars", edited(",", " | "), cleanRead, ""},
	{"double colons", edited(",", "::"), cleanRead, ""},
	{"aligned", edited(",", " \t  ", "\n", " \n  "), cleanRead, ""},
	{"spaces and quotes", `"` + edited(",", `" "`, "4\n", `4"`, "\n", "\"\n\""), cleanRead, ""},
	{"space before quotes", edited("tea", ` "tea" `), cleanRead, ""},
	{"decimal commas", edited(",", ";", ".", ","), cleanRead, "decimal mark"},
	{"decimal commas and spaces", edited(",", " ", ".", ","), cleanRead, "decimal mark"},
	{"quoted decimal commas", edited("1.5", `"1,5"`, "0.25", `"0,25"`), cleanRead, "decimal mark"},
	{"thousands commas", edited("1200", `"1,200"`), cleanRead, `"1,200" in column "y" is read as 1200`},
	{"thousands points", edited(",", ";", ".", ",", "1200", "1.200"), cleanRead, "is read as 1200"},
	{"thousands spaces", edited("1200", "1\u00a0200"), cleanRead, "is read as 1200"},
	{"minus sign", edited("-", "−"), cleanRead, "is read as -2"},
	{"brackets", edited("-2", "(2)"), cleanRead, "is read as -2"},
	{"sep line", "sep=;\n" + edited(",", ";"), cleanRead, ""},
	{"title", "Drinks sold in 2024\n\n" + cleanTable, cleanRead, "line 1 is skipped"},
	{"title with a stray quote", "\"Drinks\" sold\n" + cleanTable, cleanRead, "line 1 is skipped"},
	{"padded titles", "Drinks,,\nRows:,3,\n,,\n" + cleanTable, cleanRead, "lines 1 to 2"},
	{"groups above names", "input,,output\n" + cleanTable, cleanRead, "line 1 is skipped"},
	{"units", edited("y\n", "y\ncm,,kg\n"), cleanRead, "line 2, below the header"},
	{"rule", edited("y\n", "y\n-,-,-\n"), cleanRead, "line 2, below the header"},
	{"comment", edited("3\n", "3\n# checked\n"), cleanRead, "1 comment line"},
	{"NumPy's header", "# " + edited(",", " "), cleanRead, ""},
	{"NumPy's header with commas", "# " + cleanTable, cleanRead, ""},
	{"blank rows", edited("3\n", "3\n\n  \n,,\n"), cleanRead, ""},
	{"trailing delimiters", edited("\n", ",,\n"), cleanRead, ""},
	{"trailing delimiters in the rows", edited("y\n", "y\n", "\n", ",\n"), cleanRead, ""},
	{"leading delimiters", "," + edited("\n", "\n,"), cleanRead, ""},
	{"totals", cleanTable + "Total,,1207\n", cleanRead, "line 5 is skipped"},
	{"pandas' index", "," + edited("\n1", "\n7,1", "\n-", "\n0,-", "\n0", "\n2,0"), cleanRead, "numbers the rows"},
	{"R's row names", edited("\n1", "\n1,1", "\n-", "\n2,-", "\n0", "\n3,0"), cleanRead, "as R writes"},
	{"case and spaces", edited("2,tea", "2, tea\u00a0") + "1,TEA,5\n2,tea,6\n", `size[1.5 -2 0.25 1 2] kind["café" "tea" "tea" "tea" "tea"]…`, `"tea" and "TEA"`},

	{"no header", "1,a\n2,b\n", `1[1 2] 2["a" "b"]`, "no header"},
	{"no header, no numbers at first", "a,NA,NA\nb,1,2\nc,3,4\n", `1["a" "b" "c"] 2[NaN 1 3] 3[NaN 2 4]`, "no header"},
	{"no header, an error at first", "#REF!,1,2\n1,2,3\n4,5,7\n", `f, line 1, column 1: "#REF!" is not a number…`, "no header"},
	{"no header, counting rows", "1,2,3\n4.5,5,6\n", `1[1 4.5] 2[2 5] 3[3 6]`, "no header"},
	{"numbered header", "0,1,y\n0.5,3,7\n2,1,5\n", `0[0.5 2] 1[3 1] y[7 5]`, "taken for the header"},
	{"years", "land,2001,2002\nA,5,3\nB,2,7\n", `land["A" "B"] 2001[5 2] 2002[3 7]`, "taken for the header"},
	{"only words", "a,b\nx,y\nx,z\n", `a["x" "x"] b["y" "z"]`, "taken for the header"},
	{"only words, no header", "x,y\nx,z\n", `1["x" "x"] 2["y" "z"]`, "no header"},
	{"a column named #", "#,HP\n1,45\n2,60\n", "#[1 2] HP[45 60]", ""},
	{"a title as wide as the table", "Sales, 2024\nx,y\n1,2\n4,5\n", "x[1 4] y[2 5]", "line 1 is skipped"},
	{"one column with spaces", "city\nNew York\nRome\nSan Jose\n", `city["New York" "Rome" "San Jose"]`, "taken for the header"},
	{"times first", "10:30,5\n11:30,6\n", `1["10:30" "11:30"] 2[5 6]`, "no header"},
	{"one column", "y\n1\n2\n", "y[1 2]", ""},
	{"names", "a,a,,a_2\n1,2,3,5\n", "a[1] a_3[2] 3[3] a_2[5]", "repeated names"},
	{"unnamed dates", ",p\n2024-01-02,1\n2024-01-03,2\n", `1["2024-01-02" "2024-01-03"] p[1 2]`, "empty or repeated"},
	{"times are not LIBSVM", "2024-01-02 10:30,5\n2024-01-02 11:30,6\n", `1["2024-01-02 10:30" "2024-01-02 11:30"] 2[5 6]`, "no header"},
	{"bars inside cells", "1,a|b,4\n2,c|d,5\n", `1[1 2] 2["a|b" "c|d"] 3[4 5]`, "no header"},
	{"missing", "x,k\n1,None\nNA,?\n-,\n,n/a\nNone,b\n", `x[1 NaN NaN NaN NaN] k["None" "" "" "" "b"]`, ""},
	{"numbers among categories", "d,y\n02,1\n3,1\n4,1\nmore,1\nmore,1\nmore,1\n", `d["02" "3" "4" "more" "more" "more"]…`, "read as text"},
	{"doubtful comma", "a;b\n1,234;1\n2,500;2\n", "a[1.234 2.5] b[1 2]", "if it sets thousands apart"},
	{"doubtful point", "a;b\n1.234;1\n2.500;2\n", "a[1.234 2.5] b[1 2]", "if it sets thousands apart"},

	{"stray word", edited("-2", `"3,2,1"`), `f, line 3, column "size": "3,2,1" is not a number; correct it, or leave the column out with --drop size kind…`, ""},
	{"mixed marks", edited("-2", `"3,2"`), `f, line 3, column "size": "3,2" is not a number…`, ""},
	{"infinity", edited("-2", "-Inf"), `f, line 3, column "size": "-Inf" is not finite…`, ""},
	{"overflow", edited("-2", "1e999"), `f, line 3, column "size": "1e999" is not…`, ""},
	{"short row", edited(",3\n", "\n"), "f, line 3: the row has 2 cells, but the table has 3 columns…", ""},
	{"long row", edited(",3\n", ",3,9\n"), `f, line 3: the row has 4 cells, but the table has 3 columns; remove "9" in column 4…`, ""},
	{"short first row", "1,2\n1,2,4\n4,5,7\n", "f, line 1: the row has 2 cells…", ""},
	{"short header", edited("size,", ""), "f, line 1: the header has 2 names, but the rows below it have 3 cells…", ""},
	{"open quote", edited("2,tea", `2,"tea`), "f, line 3: the quote that opens cell 2 is never closed…", ""},
	{"open quote among quotes", edited("2,tea", `2,"tea`, "tea", `"tea"`), "f, line 3: the quote that opens cell 2 runs into the text of line 4…", ""},
	{"header alone", "a,b\n", "f has no rows, only a header on line 1", ""},
	{"empty", " \n", "f is empty", ""},
	{"JSON", `[ {"a": 1}, {"a": 2} ]`, "f looks like JSON…", ""},
	{"binary", "\x01\x02\x03\x04\x05\x06", "f is neither text nor…", ""},
}

func TestTablesAsPeopleSaveThem(t *testing.T) {
	for _, c := range savedTables {
		c.check(t, Options{})
	}
}

func TestTableOptions(t *testing.T) {
	textCase{"header", "5,9\n3,4\n", "5[3] 9[4]", ""}.check(t, Options{Header: HeaderYes})
	textCase{"no header", "a,b\nc,d\n", `1["a" "c"] 2["b" "d"]`, ""}.check(t, Options{Header: HeaderNo})
	textCase{"text", "Zip,y\n007,1\nNA,2.0\n", `Zip["007" ""] y["1" "2.0"]`, `"NA" is taken for missing`}.check(t, Options{Text: []string{"zip", "2", "absent"}})
	textCase{
		"ids", "7::aB::1\n007::Ab::2\n1000000000000::NA::3\n7::::4\n7::1::5\n",
		`1["7" "007" "1000000000000" "7" "7"] 2["aB" "Ab" "NA" "" "1"] 3[1 2 3 4 5]`, "no header",
	}.check(t, Options{Verbatim: []string{"1", "2"}})
}

// The first rows settle the layout, but what comes after them must count as much.
func TestLateCells(t *testing.T) {
	const rows = 1500
	head := "x;y;\n" + strings.Repeat("1;2;\n", rows)
	for _, c := range []struct{ tail, want, suffix string }{
		{"2,5;2;\n", "x[1 1", "1 2.5]"},
		{"oops;2;\n", `f, line 1502, column "x": "oops" is not a number`, "--drop x"},
		{strings.Repeat("b;2;\n", 2*rows), `x["1" "1"`, `"b"]`},
	} {
		d, err := readStream(t, readText, head+c.tail, Options{})
		if err != nil || len(d.Columns) != 2 {
			t.Fatalf("%.20q: %v", c.tail, err)
		}
		d.Columns = d.Columns[:1]
		if got := describeText(d, nil); !strings.HasPrefix(got, c.want) || !strings.HasSuffix(got, c.suffix) {
			t.Errorf("%.20q: got %.60s", c.tail, got)
		}
	}
	d, err := readStream(t, readText, head+"1;2;9\n", Options{})
	if err != nil || len(d.Columns) != 3 || d.Columns[2].Numbers[rows] != 9 {
		t.Errorf("a late value in an unnamed column is lost: %v", err)
	}
}

func TestUnitsAreNotLevels(t *testing.T) {
	content := "price,y\n"
	for i := range 20 {
		content += fmt.Sprintf("%d.50 kg,1\n", i)
	}
	textCase{"units", content, `f, line 2, column "price": "0.50 kg" is a number with a unit…`, ""}.check(t, Options{})
}

func TestTablePartsMakeTheWhole(t *testing.T) {
	content := "\ufeffA title\r\n\r\nx;y\r\n"
	for i := range 30 {
		content += fmt.Sprintf("%d,5;%d\r\n", i, i*i)
	}
	path := saveText(t, content)
	whole, err := Read(t.Context(), path, nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, count := range []int{2, 7, 60} {
		var x []float64
		var lines []int32
		for k := range count {
			d, err := Read(text.WithPart(t.Context(), text.Part{Index: k, Count: count}), path, nil)
			if err != nil || d.Columns[0].Name != "x" || d.Columns[0].Numbers == nil {
				t.Fatalf("part %d of %d: %+v, %v", k, count, d, err)
			}
			x, lines = append(x, d.Columns[0].Numbers...), append(lines, d.Lines...)
		}
		if !slices.Equal(x, whole.Columns[0].Numbers) || !slices.Equal(lines, whole.Lines) {
			t.Errorf("%d parts: %v on lines %v", count, x, lines)
		}
	}
	_, err = Read(text.WithPart(t.Context(), text.Part{Count: 2}), saveText(t, "a,b\n1,\"x\ny\"\n2,z\n"), nil)
	if err == nil || !strings.Contains(err.Error(), "cannot be read in parts") {
		t.Errorf("a line break in quotes: %v", err)
	}
}

func FuzzDelimited(f *testing.F) {
	for _, c := range savedTables {
		f.Add(c.content, uint8(0))
	}
	f.Fuzz(func(t *testing.T, content string, choice uint8) {
		lists := [][]string{nil, {"1"}, {"2", "y"}}
		fuzzText(t, readText, content, Options{Header: Header(choice % 3), Text: lists[choice/3%3], Verbatim: lists[choice/9%3]})
	})
}
