package dataset

import (
	"archive/zip"
	"fmt"
	"io"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mopes-opt/mopes/internal/testing/testenv"
)

const (
	bookStrings = `<sst><si><t>day</t></si><si><r><t>si</t></r><r><t>ze_x0021_</t></r><rPh><t>guide</t></rPh></si></sst>`
	bookStyles  = `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="0.0&quot; days&quot;;[Red]0"/></numFmts>
		<cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs><xf/><xf numFmtId="14"/><xf numFmtId="164"/></cellXfs></styleSheet>`
	bookRows = `<row r="2"><c r="B2" t="s"><v>0</v></c><c t="s"><v>1</v></c><c t="inlineStr"><is><t>ok</t></is></c></row>
		<row><c r="B3" s="1"><v>45293</v></c><c s="2"><f>1+1</f><v>2</v></c><c t="b"><v>1</v></c></row>
		<row r="9"><c r="B9" s="1"><v>45293.75</v></c><c><v>1.234</v></c></row>`
)

// workbook has a sheet of notes, then one with the given rows.
func workbook(t testing.TB, rows, shared, styles, settings string) string {
	t.Helper()
	var out strings.Builder
	archive := zip.NewWriter(&out)
	for _, part := range [][2]string{
		{"[Content_Types].xml", "<Types/>"},
		{"xl/workbook.xml", `<workbook>` + settings + `<sheet name="Notes" r:id="a"/><sheet name="Data" r:id="b"/></workbook>`},
		{"xl/_rels/workbook.xml.rels", `<r><R Id="a" Type="x/worksheet" Target="a.xml"/><R Id="b" Type="x/worksheet" Target="/xl/b.xml"/>
			<R Type="x/sharedStrings" Target="s.xml"/><R Type="x/styles" Target="t.xml"/></r>`},
		{"xl/a.xml", `<row><c t="str"><v>Read me</v></c></row>`},
		{"xl/b.xml", rows}, {"xl/s.xml", shared}, {"xl/t.xml", styles},
	} {
		w, err := archive.CreateHeader(&zip.FileHeader{Name: part[0]})
		if err == nil {
			_, err = io.WriteString(w, part[1])
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestWorkbooks(t *testing.T) {
	var sparse string
	for range 1000 {
		sparse += `<row><c><v>1</v></c><c r="XFD1"><v>1</v></c></row>`
	}
	for _, c := range []struct{ rows, settings, want string }{
		{bookRows, "", `day["2024-01-02" "2024-01-02 18:00:00"] size![2 1.234] ok["TRUE" ""]`},
		{bookRows, `<workbookPr date1904="1"/>`, `day["2028-01-03"`},
		{bookRows + `<row><c r="C10" t="e"><v>#DIV/0!</v></c></row>`, "", `f, line 10, column "size!": "#DIV/0!" is not a number`},
		{bookRows + `<row><c r="C10"><f>1+1</f><v/></c></row>`, "", `column "size!": the formula in row 10, column 3 has no stored result`},
		{bookRows + `<row><c r="H10"><f>1+1</f><v/></c></row>`, "", `size![2 1.234]`},
		{strings.Repeat(`<row><c><v>7</v></c><c><v>0.5</v></c></row>`, 3) + `<row><c><v>7</v></c><c t="str"><v>5%</v></c></row>`, "", "[0.5 0.5 0.5 0.05]"},
		{bookRows + `<row><c t="s"><v>9</v></c></row>`, "", "a text that is not there"},
		{bookRows + `<row><c r="ZZZZ1"/></row>`, "", "beyond column 16384"},
		{bookRows + `<mergeCells><mergeCell ref="D3:D9"/></mergeCells>`, "", `ok["TRUE" "TRUE"]`},
		{bookRows + `<row><c r="C10"><f>SUM(C3:C9)</f></c></row>`, "", `size![2 1.234]`},
		{bookRows + `<row><c r="C10"><f>SUM(B3:B9)</f><v>7</v></c></row>`, "", `size![2 1.234 7]`},
		{bookRows + strings.Repeat(`<row><c r="B1" s="1"><v>9</v></c><c><v>7</v></c></row>`, 6) + `<row r="20"><c r="B20" t="s"><v>1</v></c><c t="s"><v>0</v></c></row><row><c r="B21"><v>1</v></c><c><v>1</v></c></row>`, "", `size![2 1.234 7 7 7 7 7 7] ok`},
		{sparse, "", "nearly all empty"},
	} {
		got := describeText(readStream(t, readXLSX, workbook(t, c.rows, bookStrings, bookStyles, c.settings), Options{}))
		if !strings.Contains(got, c.want) {
			t.Errorf("got %.200s\nwant %s", got, c.want)
		}
	}
}

func TestWorkbookFromPandasEqualsItsCSV(t *testing.T) {
	if testing.Short() {
		t.Skip("starts Python")
	}
	csv, book := testenv.Shared(t, "data/csv/penguins_raw.csv"), filepath.Join(t.TempDir(), "book.xlsx")
	script := fmt.Sprintf("import pandas; pandas.read_csv(%q, parse_dates=['Date Egg']).to_excel(%q)", csv, book)
	if out, err := exec.Command("/usr/bin/python3", "-c", script).CombinedOutput(); err != nil {
		testenv.Missing(t, fmt.Sprintf("Debian's python3-pandas and python3-openpyxl (%v: %s)", err, out))
	}
	got, errGot := Read(t.Context(), book, nil)
	want, errWant := Read(t.Context(), csv, nil)
	if errGot != nil || errWant != nil {
		t.Fatal(errGot, errWant)
	}
	// The workbook has 16 digits of each number.
	round := func(d *Data) string {
		for _, c := range d.Columns {
			for i, x := range c.Numbers {
				c.Numbers[i] = float64(float32(x))
			}
		}
		return describeText(d, nil)
	}
	if round(got) != round(want) {
		t.Errorf("got %.300s", round(got))
	}
}

func FuzzXLSX(f *testing.F) {
	f.Add(bookRows, bookStrings, bookStyles, `<workbookPr date1904="1"/>`)
	f.Add(bookRows+`<row><c r="C10"><f>SUM(C3:C9)</f><v>0</v></c></row><mergeCell ref="B2:D9"/>`, bookStrings, bookStyles, `<calcPr fullCalcOnLoad="1"/>`)
	f.Fuzz(func(t *testing.T, rows, shared, styles, settings string) {
		fuzzText(t, readXLSX, workbook(t, rows, shared, styles, settings), Options{})
	})
}
