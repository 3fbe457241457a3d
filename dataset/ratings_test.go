package dataset_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/mopes-opt/mopes/dataset"
)

var ratingsCases = map[string]struct {
	content string
	options dataset.RatingsOptions
	want    string // each entry as user/item=rating, or else a part of the error
}{
	"spaces":                 {content: "1 7 4\n2 1000000000000 3.5\n", want: "1/7=4 2/1000000000000=3.5"},
	"colons":                 {content: "1::7::4::978300760\n2::8::3::978300761\n", want: "1/7=4 2/8=3"},
	"long ids":               {content: "user,item,rating\n12345678901234567890,007,1\n12345678901234567891,7,2\n", want: "12345678901234567890/007=1 12345678901234567891/7=2"},
	"text ids":               {content: "who;what;how\nAnn;\"Up; Down\";4,5\nann;NA;2\n", want: "Ann/Up; Down=4.5 ann/NA=2"},
	"named columns":          {content: "time,Rating,movieId,userId\n99,4,7,1\n98,2,8,1\n", want: "1/7=4 1/8=2"},
	"picked columns":         {content: "4,7,1\n2,8,1\n", options: dataset.RatingsOptions{Columns: []string{"3", "2", "1"}}, want: "1/7=4 1/8=2"},
	"pairs":                  {content: "userId,movieId\n1,7\n2,8\n", want: "1/7 2/8"},
	"timed pairs":            {content: "userId,movieId,timestamp\n1,7,99\n2,8,98\n", want: "1/7 2/8"},
	"numbered columns":       {content: "0,1,2\n5,7,4.5\n6,8,2.5\n", want: "5/7=4.5 6/8=2.5"},
	"numbered items":         {content: "id,1,2,3\n7,1,,2\n9,,2,1\n", options: dataset.RatingsOptions{Header: dataset.HeaderYes}, want: "7/1=1 7/2=NaN 7/3=2 9/1=NaN 9/2=2 9/3=1"},
	"missing rating":         {content: "1,7,4\n1,8,\n2,7,3\n", want: "1/7=4 1/8=NaN 2/7=3"},
	"matrix":                 {content: "1.5,,3\nNA,2,4\n", want: "1/1=1.5 1/2=NaN 1/3=3 2/1=NaN 2/2=2 2/3=4"},
	"named matrix":           {content: "who,a,b,c\nAnn,1,2,\nBob,4,5,3\n", want: "Ann/a=1 Ann/b=2 Ann/c=NaN Bob/a=4 Bob/b=5 Bob/c=3"},
	"untidy matrix":          {content: "a,b,who,remark\n1.5,,Ann,ok\n,2,Bob,ok\n1.5,2,Total,\n", want: "Ann/a=1.5 Ann/b=NaN Bob/a=NaN Bob/b=2"},
	"pivot table":            {content: "userId,10,25\n7,1,\n9,,2\n", want: "7/10=1 7/25=NaN 9/10=NaN 9/25=2"},
	"told matrix":            {content: "1,2,3\n4,5,6\n", options: dataset.RatingsOptions{Layout: dataset.WholeMatrix}, want: "1/1=1 1/2=2 1/3=3 2/1=4 2/2=5 2/3=6"},
	"market":                 {content: "%%MatrixMarket matrix coordinate real general\n9 99999999 2\n2 5 0\n9 99999999 4\n", want: "2/5=0 9/99999999=4"},
	"stray word":             {content: "user,item,rating\n1,7,4\n1,8,good\n2,7,3\n", want: `line 3, column "rating": "good" is not a number; correct it`},
	"only words":             {content: "user,item,rating\n1,7,good\n1,8,bad\n", want: `line 2, column "rating": "good" is not a number`},
	"infinity":               {content: "1,7,4\n1,8,3\n2,7,inf\n", want: "line 3"},
	"empty id":               {content: "1,7,4\n,8,3\n2,7,1\n", want: "line 2: the user is empty"},
	"word in matrix":         {content: "1.5,,3\n2.5,1,1\n,x,4\n", want: "line 3"},
	"one column":             {content: "1\n2\n", want: "has one column"},
	"no such column":         {content: "1,7,4\n", options: dataset.RatingsOptions{Columns: []string{"1", "9"}}, want: `no column "9"`},
	"one id named":           {content: "keywordID,rating,userID\n7,4.5,1\n8,2,1\n", want: "1/7=4.5 1/8=2"},
	"the item first":         {content: "business_id,User-ID,stars\nb,u,4\nc,u,2\n", want: "u/b=4 u/c=2"},
	"the rating first":       {content: "Book-Rating,who,what\n4.5,u,b\n2.5,u,c\n", want: "u/b=4.5 u/c=2.5"},
	"row numbers and a time": {content: "id,time,who,what,stars\n1,99,u,b,4\n2,98,u,c,2\n", want: "u/b=4 u/c=2"},
	"a time for an id":       {content: "date,station,value\nMon,a,4\nMon,b,2\n", want: "Mon/a=4 Mon/b=2"},
	"no users":               {content: "item,rating\nb,4.5\nc,2\n", want: "has no column of users"},
	"no items":               {content: "userId,rating,timestamp\n1,4,99\n1,2,98\n", want: "has no column of items"},
	"blocks":                 {content: "7:\n1,4,2005-09-02\n2,3,2005-09-03\n8:\n1,2,2005-09-04\n", want: "1/7=4 2/7=3 1/8=2"},
	"padded blocks":          {content: "\"7:\",\n\"1\",4\n2,3\n8:,\n1,2\n", want: "1/7=4 2/7=3 1/8=2"},
	"blocks of pairs":        {content: "7:\n1\n2\n8:\n1\n", want: "1/7 2/7 1/8"},
	"totals":                 {content: "user,item,rating\nu,b,4\nu,c,2\nv,b,1\nTotal,,7\n", want: "u/b=4 u/c=2 v/b=1"},
	"totals without a label": {content: "user,item,rating\nu,b,4\nu,c,2\nv,b,1\nv,c,1\nw,b,1\n,,9\n", want: "u/b=4 u/c=2 v/b=1 v/c=1 w/b=1"},
	"margins":                {content: "user,b,c,All\nu,4,,4\nv,1,2,1.5\nAll,2.5,2,2.33\n", want: "u/b=4 u/c=NaN v/b=1 v/c=2"},
	"the user last":          {content: "b,c,d,user\n4,,1,7\n,2,,9\n", want: "7/b=4 7/c=NaN 7/d=1 9/b=NaN 9/c=2 9/d=NaN"},
	"a user called sum":      {content: "user,item,rating\nu,b,4\nu,c,2\nv,b,1\nsum,c,5\n", want: "u/b=4 u/c=2 v/b=1 sum/c=5"},
	"an empty row":           {content: "a,b\n1.5,\n,\n,2\n,\n", want: "1/a=1.5 1/b=NaN 2/a=NaN 2/b=NaN 3/a=NaN 3/b=2 4/a=NaN 4/b=NaN"},
	"99":                     {content: "1.5,99,3\n99,-2.5,4\n", want: "1/1=1.5 1/2=NaN 1/3=3 2/1=NaN 2/2=-2.5 2/3=4"},
	"0":                      {content: "a,b\n0,2\n3,0\n", options: dataset.RatingsOptions{Layout: dataset.WholeMatrix, Missing: []string{"0"}}, want: "1/a=NaN 1/b=2 2/a=3 2/b=NaN"},
	"market with gaps":       {content: "%%MatrixMarket matrix array real general\n2 1\nnan\n3\n", want: "1/1=NaN 2/1=3"},
	"samples":                {content: "1 1:2 2:3\n", want: "holds samples"},
}

func describeRatings(r *dataset.Ratings, err error) string {
	if err != nil {
		return err.Error()
	}
	entries := make([]string, len(r.User))
	for k := range entries {
		if entries[k] = r.Users[r.User[k]] + "/" + r.Items[r.Item[k]]; r.Value != nil {
			entries[k] += fmt.Sprint("=", r.Value[k])
		}
	}
	return strings.Join(entries, " ")
}

func TestReadRatings(t *testing.T) {
	for name, c := range ratingsCases {
		r, err := dataset.ReadRatings(t.Context(), saved(t, c.content), &c.options)
		if got := describeRatings(r, err); got != c.want && (err == nil || !strings.Contains(got, c.want) || strings.Contains(got, "--drop")) {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestRatingsThatNeedANote(t *testing.T) {
	zeros, counted, shuffled, measured := "userId,a,b,c\n", "", "", "height,weight,income\n"
	for i := range 60 {
		shuffled += fmt.Sprintf("%d,%d,0%d\n", 100+i%6, 1+i%5, i/6)
		measured += fmt.Sprintf("%g,%d,%d\n", 1.5+float64(i%5)/2, 50+i%3, 30000+900*i)
	}
	for i := range 12 {
		zeros += fmt.Sprintf("%d,0,%d,5\n", i+1, i%5)
		counted += []string{"1,99,0.5,99\n", "2,-3.5,99,7\n"}[i%2]
	}
	for _, c := range []struct {
		content, note string
		users, items  int
	}{
		{zeros, "15 of the 36 ratings are 0, which is read as a rating; if it means not rated, add --missing=0", 12, 3},
		{strings.ReplaceAll(zeros, ",0,", ",9,"), "add --missing=9", 12, 3},
		{"vem,betyg,vad\n" + shuffled, `taken from columns "vem", "vad" and "betyg"`, 6, 10},
		{shuffled, "add --columns 1,3,2", 6, 5},
		{measured, "is read as a matrix", 60, 3},
		{"area,rooms,age,floor,price\n50,2,9,1,100\n50,2,,3,120\n70,3,4,2,150\n", "is read as a matrix", 3, 5},
		{counted, "counts each row's ratings", 12, 3},
		{"user,item,rating\nAnn Lee,7,1\nann\u00a0lee,7.0,2\n", "1 user id differs only in case", 2, 2},
	} {
		r, err := dataset.ReadRatings(t.Context(), saved(t, c.content), nil)
		if err != nil || len(r.Users) != c.users || len(r.Items) != c.items || !strings.Contains(strings.Join(r.Notes, "\n"), c.note) {
			t.Errorf("%q: got %+v, %v", c.content, r, err)
		}
	}
}

func FuzzRatings(f *testing.F) {
	for _, c := range ratingsCases {
		f.Add(c.content, uint8(0))
	}
	f.Add("user,it\x00\x01\x00\x00ating\n\xff5678301234567890,\x9c007,1\n15628901234567891,7,2\n", uint8(0))
	f.Fuzz(func(t *testing.T, content string, layout uint8) {
		o := []dataset.RatingsOptions{{}, {Layout: dataset.WholeMatrix}, {Layout: dataset.Triplets}, {Columns: []string{"2", "user"}}}[layout%4]
		r, err := dataset.ReadRatings(t.Context(), saved(t, content), &o)
		if describeRatings(r, err); err == nil && r.Grid != nil && len(r.Value) != len(r.Users)*len(r.Items) {
			t.Errorf("a %d×%d matrix has %d cells", len(r.Users), len(r.Items), len(r.Value))
		}
	})
}
