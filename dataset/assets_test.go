package dataset

import (
	"fmt"
	"strings"
	"testing"
)

// describeAssets gives a result in one line: the error, or the map in order of its keys.
func describeAssets(m any, err error) string {
	if err != nil {
		return err.Error()
	}
	return fmt.Sprint(m)
}

func TestGroups(t *testing.T) {
	for content, want := range map[string]string{
		"asset,sector,region\nAAPL,Tech,NA\nNA,tech,\n":           "map[region:NA:[AAPL] sector:Tech:[AAPL NA]]",
		"sector;ticker\r\nBanks;0005\r\nBanks;Other\r\n":          "map[sector:Banks:[0005 Other]]",
		"AAPL,Tech\nAAPL,Large\n":                                 "map[2:Large:[AAPL] 2:Tech:[AAPL]]",
		"asset,tier\nAAPL,1\n0005,2\n":                            "map[tier:1:[AAPL] tier:2:[0005]]",
		"asset\nAAPL\nNA\n":                                       "only one column",
		"company,sector\nApple,Tech\n":                            "no column that names assets",
		"AAPL,NA,0005\nTech,Banks,Banks\n":                        "give each asset a row",
		"asset,AAPL,NA,0005\nsector,Tech,Banks,Banks\nsize,L,S,L": "give each asset a row",
	} {
		if got := describeAssets(ReadGroups(t.Context(), saveText(t, content), []string{"AAPL", "NA", "0005"})); !strings.Contains(got, want) {
			t.Errorf("%q: got %s, want %s", content, got, want)
		}
	}
}

func TestHoldings(t *testing.T) {
	const plain = "map[0005:0.75 NA:0.25]"
	for content, want := range map[string]string{
		"asset,weight\nNA,0.25\n0005,0.75\n":                       plain,
		"NA,0.25\n0005,0.75\n":                                     plain,
		",0\nNA,0.25\n0005,0.75\n":                                 plain,
		"Titel;Anteil\r\nNA;25,0%\r\n0005;75,0%\r\n":               plain,
		"ticker,shares,Weight\nNA,10,0.25\n0005,7,0.75\n":          plain,
		"ticker,Weight (%)\nNA,25%\n0005,75%\n":                    plain,
		"asset,weight\nNA,0.25\n0005,0.75\nTotal,1\n":              plain,
		"asset,weight\n'=X,1.5\nNA,-0.5\n":                         "map[=X:1.5 NA:-0.5]",
		"asset,weight\nNA,1\n":                                     "map[NA:1]",
		"asset,shares,price\nNA,10,3\n0005,7,4\n":                  "2 columns of numbers",
		"asset,weight\nNA,0.25\n0005,0.5\nNA,0.25\n":               `line 4: "NA" is on line 2 too`,
		"asset,weight\nNA,\n0005,0.75\n":                           `line 2: "NA" has no weight`,
		"asset,weight\nNA,0.25\n,0.5\n0005,0.25\n":                 "line 3: the weight 0.5 has no asset",
		"date,NA,0005\n2024-01-31,0.5,0.5\n2024-02-29,0.25,0.75\n": "give each asset a row",
		"NA,0005\n0.25,0.75\n":                                     "give each asset a row",
	} {
		if got := describeAssets(ReadHoldings(t.Context(), saveText(t, content), []string{"=X", "NA", "0005"})); !strings.Contains(got, want) {
			t.Errorf("%q: got %s, want %s", content, got, want)
		}
	}
}
