package dataset

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func describeReturns(r *Returns, err error) string {
	if err != nil {
		return err.Error()
	}
	return fmt.Sprintf("%v %s..%s %.2f %s", r.Names, r.From, r.To, mat.DenseCopyOf(r.Matrix).RawMatrix().Data, strings.Join(r.Notes, "; "))
}

func TestPricesUnderEverySpellingOfDates(t *testing.T) {
	for _, dates := range []string{
		"2023-12-29|2024-01-02|2024-02-01", "29/12/2023|02/01/2024|01/02/2024", "12/29/23|1/2/24|2/1/24", "29.12.2023|2.1.2024|1.2.2024",
		"29-Dec-23|02-Jan-24|01-Feb-24", `"Dec 29, 2023"|"January 2nd, 2024"|"Thu, 1 Feb 2024"`, "29. Dez. 2023|2 janv. 2024|1 de febrero de 2024",
		"2023年12月29日|2024年1月2日|2024年2月1日", "20231229|20240102|20240201", "45289|45293|45323", "1703808000|1704153600|1706745600",
		"2023-12-29T00:00:00Z|2024-01-02 00:00:00-05:00|2024/02/01 12:00 AM",
		"Fri Dec 29 00:00:00 2023|Tue Jan  2 00:00:00 UTC 2024|Thu Feb 1 00:00:00 2024", "29DEC2023:00:00:00|02/Jan/2024:00:00:00 +0000|20240201-000000",
		"20231229 00:00|20240102 00:00|20240201 00:00", "2023-12-29 00|2024-01-02_00-00-00|2024-02-01T0000",
	} {
		d := strings.Split(dates, "|")
		rows := []string{d[0] + ",100,10\n", d[1] + ",110,5\n", d[2] + ",99,6\n"}
		for _, order := range [][3]int{{0, 1, 2}, {2, 1, 0}, {1, 2, 0}} {
			got := describeReturns(ReadPrices(t.Context(), saveText(t, "Date,A,B\n"+rows[order[0]]+rows[order[1]]+rows[order[2]]), nil))
			if want := "[A B] 2023-12-29..2024-02-01 [0.10 -0.50 -0.10 0.20]"; !strings.HasPrefix(got, want) {
				t.Errorf("%s in the order %v: got %s", dates, order, got)
			}
		}
	}
}

const longPrices = "ticker,date,open,close,volume\nA,2024-01-03,2,11,5\nA,2024-01-02,1,10,7\nB,2024-01-02,1,20,6\nB,2024-01-03,1,10,8\n"

var priceCases = []struct {
	content string
	options PriceOptions
	want    string
}{
	{"d,A\n01/02/2024,1\n02/01/2024,2\n", PriceOptions{}, `line 2, column "d": "01/02/2024" may be 1 February or 2 January`},
	{"d,A\n01/02/2024,1\n02/01/2024,2\n", PriceOptions{Dates: DayFirst}, "2024-01-02..2024-02-01 [-0.50]"},
	{"d,A\n01/02/2024,1\n02/01/2024,2\n", PriceOptions{Dates: MonthFirst}, "2024-01-02..2024-02-01 [1.00]"},
	{"d,A\n01/02/2024,1\n01/03/2024,2\n", PriceOptions{}, "01/02/2024..01/03/2024 [1.00] day and month are ambiguous"},
	{"month,A\nFeb 2024,2\nJan 2024,1\n2024Q2,3\n", PriceOptions{}, "2024-01-01..2024-04-01 [1.00 0.50]"},
	{"time,A\n2024-01-02 1:30 PM,2\n2024-01-02 9:30 AM,1\n", PriceOptions{}, "2024-01-02 09:30:00..2024-01-02 13:30:00 [1.00]"},
	{"date,A\n2024-01-02,1\n2024-02-30,2\n", PriceOptions{}, `line 3, column "date": "2024-02-30" is not a date`},
	{"date,A\n2024-01-02,1\n,2\n", PriceOptions{}, `line 3, column "date": the date is missing`},
	{"date,A\n2024-01-02,1\n2024-01-02,2\n", PriceOptions{}, "line 3: the date 2024-01-02 is on line 2 too"},
	{"date,A\n2024-01-02,1\n2024-01-02,1\n2024-01-03,2\n", PriceOptions{}, "[1.00] left out 1 row repeating"},
	{"A,B\n1,2\n3,0\n", PriceOptions{}, `line 3, column "B": a price cannot be 0; correct it`},
	{"A,B\n0.01,-0.02\n-0.01,0.03\n", PriceOptions{}, "add --returns"},
	{"A,B\n0.01,-0.02\n-0.01,0.03\n", PriceOptions{Returns: true}, "[A B] .. [0.01 -0.02 -0.01 0.03]"},
	{"A,B\n10,20\n11,22\n", PriceOptions{Returns: true}, "leave out --returns"},
	{"date,A,B\n2024-01-02,1,\n2024-01-03,2,4\n2024-01-04,3,2\n", PriceOptions{}, "[0.50 -0.50] used the 2 of 3 rows that have every price, from 2024-01-03 to 2024-01-04; B starts on 2024-01-03; --drop B would leave 3 rows"},
	{"date,A,B\n2024-01-02,1,\n2024-01-03,2,4\n2024-01-04,3,2\n", PriceOptions{Drop: []string{"b"}}, "[A] 2024-01-02..2024-01-04 [1.00 0.50]"},
	{"A,B\n1,1\n2,\n3,2\n", PriceOptions{}, "some returns span more than one row"},
	{"A,B\n1,\n,2\n", PriceOptions{}, "has every price in 0 rows"},
	{"A,B\n1,2\n", PriceOptions{}, "a return needs two"},
	{longPrices, PriceOptions{}, `[A B] 2024-01-02..2024-01-03 [0.10 -0.50] each row is taken for one date and asset, with the asset in column "ticker" and its price in "close"`},
	{longPrices, PriceOptions{Drop: []string{"close", "b"}}, "[A] 2024-01-02..2024-01-03 [1.00]"},
	{longPrices + "A,2024-01-03,1,12,5\n", PriceOptions{}, `line 6: "A" has another price for 2024-01-03`},
	{longPrices + "NA,2024-01-03,1,12,5\n", PriceOptions{}, "line 6: the date or the asset is missing"},
	{longPrices + "C,2024-01-03,1,0,5\n", PriceOptions{}, `2024-01-03, column "C": a price cannot be 0`},
	{"date,permno,prc,ret\n20240102,7,5,.1\n20240102,9,5,.2\n20240103,7,5,.3\n20240103,9,5,.4\n", PriceOptions{Returns: true}, "[7 9] 2024-01-02..2024-01-03 [0.10 0.20 0.30 0.40]"},
	{"d,who,p,q\n2024-01-02,A,1,1\n2024-01-02,B,2,1\n", PriceOptions{}, `its prices may be in "p" or "q"`},
	{"date,at,A\n2024-01-02,9:30,1\n2024-01-02,9:45,2\n", PriceOptions{}, "with any time of day in the same column"},
	{"Date,A_Last,A_Qty,B_Last,B_Qty\n2024-01-02,10,5,20,6\n2024-01-03,11,1,10,7\n", PriceOptions{}, "[A B] 2024-01-02..2024-01-03 [0.10 -0.50]"},
	{"Date,A PX_LAST,A PX_VOLUME\n2024-01-02,10,5\n2024-01-03,11,1\n", PriceOptions{}, "[A] 2024-01-02..2024-01-03 [0.10]"},
	{"Date,US Vol,US Value,EU Vol,EU Value\n2024-01-02,1,1,1,1\n2024-01-03,2,2,2,2\n", PriceOptions{}, "[US Vol US Value EU Vol EU Value]"},
	{"A,v\n" + strings.Repeat("100,900\n101,400\n", 10), PriceOptions{}, `the whole numbers in "v" jump back and forth`},
	{"Date,No,A\n" + rowsOf(12, "#/1/2024,#,5"), PriceOptions{Dates: DayFirst}, `left out column "No", which numbers the rows`},
	{"name,2024-01-02,2024-01-03\nA,1,2\nB,2,3\n", PriceOptions{}, "transpose the table"},
	{"date,A,B\n2024-01-02,$800,\"$1,000.00\"\n2024-01-03,\"$1,200\",$500.00\n", PriceOptions{}, "[A B] 2024-01-02..2024-01-03 [0.50 -0.50]"},
	{"date;A;B\n2024-01-02;800 €;£1\n2024-01-03;1.200 €;£2\n", PriceOptions{}, "[A B] 2024-01-02..2024-01-03 [0.50 1.00]"},
	{"date;A;B\n2024-01-02;2,0%;-3%\n2024-01-03;(1,0%);1,000 %\n", PriceOptions{Returns: true}, "[0.02 -0.03 -0.01 0.01]"},
	{"date,A\n2024-01-02,2%\n2024-01-03,3%\n", PriceOptions{}, "add --returns"},
	{"date,A\n2024-01-02,$2\n2024-01-03,$3\n", PriceOptions{Returns: true}, "leave out --returns"},
	{"date,A\n2024-01-02,$2\n2024-01-03,€3\n", PriceOptions{}, `"$2" is not a price`},
	{"Date,7203,6758\n2024-01-02,10,20\n2024-01-03,11,10\n", PriceOptions{}, "[7203 6758] 2024-01-02..2024-01-03 [0.10 -0.50]"},
	{"Price,Close,Close\nTicker,A,B\nDate,,\n2024-01-02,10,20\n2024-01-03,11,10\n2024-01-04,11,10\n", PriceOptions{}, "[A B] 2024-01-02..2024-01-04 [0.10 -0.50"},
	{"Date,Open,High,Low,Close\n2024-01-02,2,3,1,2\n2024-01-03,2,4,2,3\n", PriceOptions{}, "not different assets"},
	{"Date,A,A,A,A\n2024-01-02,2,3,1,2\n2024-01-03,2,4,2,3\n", PriceOptions{}, `four or more columns named "A"`},
	{"A,B\n$1,£1\n$2,£3\n", PriceOptions{Header: HeaderYes}, "the prices are in $ and £"},
	{"OPEN,LOW\n1,2\n2,3\n", PriceOptions{}, "[OPEN LOW] .. [1.00 0.50]"},
	{"A,B\n1,2\n2,300\n", PriceOptions{}, "the price of B goes from 2 to 300 on line 3"},
	{"DAY,A\n2.5,1\n5,2\n", PriceOptions{}, "[DAY A] .. [1.00 1.00]"},
	{"Price,Close,Close,Volume,Volume\nTicker,A,B,A,B\nDate,,,,\n2024-01-02,10,20,5,6\n2024-01-03,11,10,0,7\n", PriceOptions{}, "[A B] 2024-01-02..2024-01-03 [0.10 -0.50]"},
	{"Ticker,LOW,LOW,LOW,B,B,B\nPrice,Low,Close,Adj Close,Low,Close,Adj Close\n2024-01-02,1,1,10,1,1,20\n2024-01-03,1,1,11,1,1,10\n", PriceOptions{}, "[LOW B] 2024-01-02..2024-01-03 [0.10 -0.50]"},
	{"Date,A.Open,A.Close,A.Volume,BRK.B.Close,C.Close\n2024-01-02,1,10,1.2M,20,1\n2024-01-03,1,11,3K,10,1\n", PriceOptions{Drop: []string{"c"}}, "[A BRK.B] 2024-01-02..2024-01-03 [0.10 -0.50]"},
	{"Date,A,A_volume\n2024-01-02,10,5\n2024-01-03,11,6\n", PriceOptions{}, "[A] 2024-01-02..2024-01-03 [0.10]"},
	{"Date,High Yield,Low Vol,High Volume\n2024-01-02,1,1,1\n2024-01-03,2,2,2\n", PriceOptions{}, "[High Yield Low Vol High Volume]"},
	{"Date,Aclose,AClose,AVolume\n2024-01-02,1,10,5\n2024-01-03,2,11,6\n", PriceOptions{}, "[Aclose A] 2024-01-02..2024-01-03 [1.00 0.10]"},
	{",Last,Last,Trades,Trades\nDate,A,B,A,B\n2024-01-02,10,20,5,6\n2024-01-03,11,10,1,7\n", PriceOptions{}, "[A B] 2024-01-02..2024-01-03 [0.10 -0.50]"},
	{",Pris,Pris,Antal,Antal\nDate,A,B,A,B\n2024-01-02,10,20,5,6\n2024-01-03,11,10,5,7\n", PriceOptions{}, "each of the 4 columns is read as an asset"},
	{",Pris,Pris,Antal,Antal\nDate,A,B,A,B\n2024-01-02,10,20,5,6\n2024-01-03,11,10,5,7\n", PriceOptions{Drop: []string{"antal"}}, "[0.10 -0.50]"},
	{"A,Date\n11,19724\n10,19723\n", PriceOptions{}, "[0.10]"},
	{"A\n0.01\n999\n-0.02\n", PriceOptions{Returns: true}, "add --missing=999"},
	{",7203,6758\n2024-01-02,10,20\n2024-01-03,11,10\n2024-01-04,11,10\n", PriceOptions{}, "[7203 6758] 2024-01-02..2024-01-04 [0.10 -0.50"},
	{",Unnamed: 0,Date,A\n0,0,2024-01-03,11\n1,1,2024-01-02,10\n", PriceOptions{}, "[A] 2024-01-02..2024-01-03 [0.10]"},
	{",A\n20240103,11\n20240102,10\n", PriceOptions{}, "[A] 2024-01-02..2024-01-03 [0.10]"},
	{"d,A\n23/01/30,1\n23/01/31,2\n23/02/01,3\n23/02/02,6\n", PriceOptions{}, "2023-01-30..2023-02-02 [1.00 0.50 1.00] dates are read with the year first"},
	{"d,A\n30/01/23,1\n31/01/23,2\n01/02/23,3\n02/02/23,6\n", PriceOptions{}, "2023-01-30..2023-02-02 [1.00 0.50 1.00]"},
	{"d,A\n20240102T000000,1\n20240101T093000Z,2\n", PriceOptions{}, "2024-01-01 09:30:00..2024-01-02 [-0.50]"},
	{"d,A,B\n2024-01-02 00:00+01:00,,20\n2024-01-02 00:00-05:00,10,\n2024-01-03 00:00+01:00,,10\n2024-01-03 00:00-05:00,11,\n", PriceOptions{}, "2024-01-02..2024-01-03 [0.10 -0.50] the assets' times of day differ"},
	{"d,A,B\n2024-01-01 23:00Z,,20\n2024-01-02 05:00Z,10,\n2024-01-02 23:00Z,,10\n2024-01-03 05:00Z,11,\n", PriceOptions{}, "2024-01-02..2024-01-03 [0.10 -0.50]"},
	{"A,B\n-99.99,1\n2,-999\n3,-4\n", PriceOptions{Returns: true}, "[3.00 -4.00] -99.99 or -999, in 2 cells, is taken for missing"},
	{"A,B\n-99.99,1\n", PriceOptions{Returns: true, Missing: []string{}}, "[-99.99 1.00]"},
	{"A,B\n1,0\n2,4\n3,2\n", PriceOptions{Missing: []string{"0"}}, "[0.50 -0.50]"},
	{"A,B\n1,2\n2,3\n", PriceOptions{Drop: []string{"0"}}, `no column "0"`},
}

func TestPrices(t *testing.T) {
	for _, c := range priceCases {
		if got := describeReturns(ReadPrices(t.Context(), saveText(t, c.content), &c.options)); !strings.Contains(got, c.want) {
			t.Errorf("%q: got %s, want %s", c.content, got, c.want)
		}
	}
}

func FuzzPrices(f *testing.F) {
	for _, c := range priceCases {
		f.Add(c.content, c.options.Returns)
	}
	f.Fuzz(func(t *testing.T, content string, returns bool) {
		r, err := ReadPrices(t.Context(), saveText(t, content), &PriceOptions{Returns: returns})
		if err != nil {
			return
		}
		if rows, assets := r.Matrix.Dims(); rows < 1 || assets != len(r.Names) || math.IsNaN(mat.Norm(r.Matrix, 1)) {
			t.Errorf("got %s", describeReturns(r, nil))
		}
	})
}
