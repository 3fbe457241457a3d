package dataset

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func privateFile(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func tripletsOf(r *Ratings) (rows []string) {
	for k, value := range r.Value {
		rows = append(rows, fmt.Sprintf("%s/%s/%g", r.Users[r.User[k]], r.Items[r.Item[k]], value))
	}
	return rows
}

func TestPrivateRatingsAreRead(t *testing.T) {
	const usual = "a/x/4.5 b/y/2"
	for _, c := range []struct {
		content string
		o       RatingsOptions
		want    string
	}{
		{content: "user,item,rating\na,x,4.5\nb,y,2", want: usual},
		{content: "\ufeff\r\n,rating,movieId,userId\r\n0,4.5,x,a\r\n\r\n1,2,y,b\r\n", want: usual},
		{content: "who;what;how\ra;x;4,5\rb;y;2\r", want: usual},
		{content: "a::x::4.5::99\nb\ty\t2\n", want: usual},
		{content: " a  x 4.5\n\"b\" \"y\" 2 \n", want: usual},
		{content: "\xff\xfea\x00,\x00x\x00,\x001\x00", want: "a/x/1"},
		{content: "\"a;\"\"\", \"caf\xe9, 2\" ,1\n", want: `a;"/café, 2/1`},
		{content: "user,item,review,rating\na,x,\"good,\nc,z,,5\n\",4.5\nb,y,,2\n", want: usual},
		{content: "a,x,4.5\n,x,1\nc,,1\nc,x,\nc,x,NA\nc,x,inf\nc,x,good\nc,x\n\"c,x\nb,y,2\nc,z,99\n", o: RatingsOptions{Missing: []string{"99"}}, want: usual},
		{content: "r,i,u\n4.5,x,a\n2,y,b\n", o: RatingsOptions{Columns: []string{"u", "i", "r"}}, want: usual},
		{content: "4.5,x,a\n2,y,b\n", o: RatingsOptions{Columns: []string{"3", "2", "1"}}, want: usual},
		{content: "0,1,2\na,x,4.5\nb,y,2\n", o: RatingsOptions{Header: HeaderYes}, want: usual},
		{content: "item,user,rating\na,x,4.5\nb,y,2\n", o: RatingsOptions{Header: HeaderNo}, want: usual},
		{content: "sep=;\nOur ratings;;\n\n# Exported: 2021-06-28\nitem;user;rating\nx;a;4,5\ny;b;2\n", want: usual},
		{content: "Ratings\ni,u,r\nx,a,4.5\ny,b,2\n", o: RatingsOptions{Columns: []string{"u", "i", "r"}}, want: usual},
		{content: "a,x,4.5\nitem,user,rating\nb,y,2\n", want: usual},
		{content: "item,user,3\n", want: "item/user/3"},
		{content: "user,item,rating\n"},
		{content: ""},
	} {
		r, err := ReadPrivateRatings(t.Context(), privateFile(t, c.content), &c.o)
		if err != nil {
			t.Errorf("%q: %v", c.content, err)
		} else if got := strings.Join(tripletsOf(r), " "); got != c.want {
			t.Errorf("%q gave %q, want %q", c.content, got, c.want)
		}
	}
}

func TestOneUsersRowsChangeNothingElseThatIsRead(t *testing.T) {
	rng, path := rand.New(rand.NewPCG(1, 1)), privateFile(t, "")
	read := func(lines []string) (others, notes []string) {
		if err := os.WriteFile(path, []byte(strings.Join(lines, "\n")), 0o600); err != nil {
			t.Fatal(err)
		}
		r, err := ReadPrivateRatings(t.Context(), path, nil)
		if err != nil {
			t.Fatalf("%q: %v", lines, err)
		}
		return slices.DeleteFunc(tripletsOf(r), func(row string) bool { return strings.Contains(row, "eve") }), r.Notes
	}
	pieces := []string{",", ",", ";", "\t", " ", "::", "x", "X", "1", "2,5", "99", "1e999", "NA", "Total", "rating", "#", "\x00", "\xff", "01"}
	for _, header := range [][]string{nil, {"user,item,rating"}} {
		rows := []string{"1,x,1", `"01","X",2.5`, "1,y,99", "2,x,1.000"}
		want, wantNotes := read(slices.Concat(header, rows))
		for range 150 {
			with := slices.Clone(rows)
			for k := range 4 {
				row := "eve"
				for range rng.IntN(9) {
					row += pieces[rng.IntN(len(pieces))]
				}
				if k == 0 { // a quote that is never closed
					row = strings.Replace(row, ",", `,"`, 1)
				}
				with = slices.Insert(with, rng.IntN(len(with)+1), row)
			}
			if got, notes := read(slices.Concat(header, with)); len(want) != len(rows) || !slices.Equal(got, want) || !slices.Equal(notes, wantNotes) {
				t.Fatalf("%q gave %q and %q, want %q and %q", with, got, notes, want, wantNotes)
			}
		}
	}
}

func TestPrivateFilesInEveryFormat(t *testing.T) {
	read := func(file string) string {
		r, err := ReadPrivateRatings(t.Context(), "testdata/twins/ratings"+file, nil)
		if err != nil {
			t.Fatal(err)
		}
		items, err := ReadCatalogue(t.Context(), "testdata/twins/catalogue"+filepath.Ext(file))
		return fmt.Sprint(len(r.Value), items, err, tripletsOf(r), r.Notes)
	}
	want := read(".csv")
	if !strings.HasPrefix(want, "36 [101 a, \"b\" 007] <nil>") {
		t.Fatal(want)
	}
	for _, file := range []string{".xlsx", ".parquet", "-polars.parquet", "-duckdb.parquet"} {
		if got := read(file); got != want {
			t.Errorf("%s:\n got %s\nwant %s", file, got, want)
		}
	}
}

func TestPrivateReadingErrorsQuoteNoRow(t *testing.T) {
	for _, c := range []struct {
		content string
		o       RatingsOptions
		want    string
	}{
		{"secret,x,1\n", RatingsOptions{Columns: []string{"u", "i", "r"}}, `no column "u"`},
		{"secret,x,1\n", RatingsOptions{Columns: []string{"1", "1", "3"}}, "named twice"},
		{"secret,x\n", RatingsOptions{Header: HeaderYes}, "no column of ratings"},
		{"secret,x,1\n", RatingsOptions{Layout: WholeMatrix}, "no matrix"},
		{"PK\x03\x04secret", RatingsOptions{}, "is damaged"},
		{"%%MatrixMarket secret", RatingsOptions{}, "save it as CSV"},
	} {
		if _, err := ReadPrivateRatings(t.Context(), privateFile(t, c.content), &c.o); err == nil || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%q: got %v, want %q", c.content, err, c.want)
		}
	}
}

func TestCataloguesAreRead(t *testing.T) {
	for content, want := range map[string]string{
		"7\n007\n\n":                           "7|007",
		"film1\r\nfilm2":                       "film1|film2",
		"item\nToy Story\nGood, Bad\n\"A, B\"": "Toy Story|Good, Bad|A, B",
		"title\nUp\n":                          "Up",
		"title,movieId\n\"Up, 2\",1\nHer,2\n":  "1|2",
		"Our films\n# Exported: 2021-06-28\ntitle,movieId\nUp,1\n": "1",
		"Up\nGame\nCode\nOdd Item\n":                               "Up|Game|Code|Odd Item",
		"code,title\nA1,Up\n":                                      "A1",
		"ref,name\nA1,Up\n":                                        "A1",
		"film;id\nUp;1\n":                                          "1",
		"1::Student::Game\n2::Her::Film\n":                         "1|2",
		"user,item,rating\na,x,1\n":                                "error: has a column of users",
		"a,x,1\na,y,2\n":                                           `error: lists "a" twice`,
		"item\n":                                                   "error: lists no items",
	} {
		ids, err := ReadCatalogue(t.Context(), privateFile(t, content))
		if cause, fails := strings.CutPrefix(want, "error: "); fails && (err == nil || !strings.Contains(err.Error(), cause)) || !fails && strings.Join(ids, "|") != want {
			t.Errorf("%q gave %q and %v, want %q", content, ids, err, want)
		}
	}
}
