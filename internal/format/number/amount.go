package number

import (
	"regexp"
	"strconv"
	"strings"
)

// currency matches a currency's sign, perhaps after its country as in US$, or a common code.
const currency = `[A-Z]{0,2}\p{Sc}|USD|EUR|GBP|CHF|JPY|CNY|RMB|INR|CAD|AUD|NZD|HKD|SGD|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|ZAR|KRW|RUB|kr\.?|zł|Kč|Rs\.?|円|元`

var (
	signBefore = regexp.MustCompile(`^([-+−(]?)(%|` + currency + `)\p{Zs}*(.+)$`)
	signAfter  = regexp.MustCompile(`^(.+?)\p{Zs}*([%％]|` + currency + `)(\)?)$`)
)

// CutSign takes the currency or percent sign from either end of an amount such as
// -$1,200.50 or (2,5 %). It returns s and "" if there is none.
func CutSign(s string) (bare, sign string) {
	const longest = 60
	if len(s) > longest || !mayBeAmount(s) {
		return s, ""
	}
	if m := signBefore.FindStringSubmatch(s); m != nil {
		return m[1] + m[3], m[2]
	}
	if m := signAfter.FindStringSubmatch(s); m != nil {
		return m[1] + m[3], strings.Replace(m[2], "％", "%", 1)
	}
	return s, ""
}

// mayBeAmount spares the patterns most cells: an amount has one run of digits and
// separators, or a dash, and a few other bytes.
func mayBeAmount(s string) bool {
	const longestSign = 12
	others, digits := 0, false
	for i := range len(s) {
		switch c := s[i]; {
		case c-'0' <= 9 || c == '-':
			digits = true
		case c != '.' && c != ',' && c != ' ':
			others++
		}
	}
	return digits && others > 0 && others <= longestSign
}

// Amount is [Written] for a number that may have a sign, which it returns too. 5% is 0.05,
// as a spreadsheet stores it.
func Amount(s string, point byte) (x float64, sign string, ok bool) {
	if x, ok = Written(s, point); ok {
		return x, "", true
	}
	bare, sign := CutSign(s)
	switch {
	case sign == "":
		return 0, "", false
	case sign != "%" && bare == "-": // zero, in a spreadsheet's format for accounts
		return 0, sign, true
	}
	if x, ok = Written(bare, point); ok && sign == "%" {
		// Dividing by 100 would round twice, and 1.1% would differ from 0.011.
		x, ok = Parse(strconv.FormatFloat(x, 'f', -1, 64) + "e-2")
	}
	return x, sign, ok
}

// Any reads a number or an amount that stands alone, with a decimal point or else a comma.
func Any(s string) (x float64, ok bool) {
	if x, _, ok = Amount(s, '.'); !ok {
		x, _, ok = Amount(s, ',')
	}
	return x, ok
}
