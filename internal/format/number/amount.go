package number

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// signs has the percent sign and the common codes of currencies. A sign comes before any that it starts with.
var signs = strings.Fields("% ％ USD EUR GBP CHF JPY CNY RMB INR CAD AUD NZD HKD SGD SEK NOK DKK PLN CZK HUF BRL MXN ZAR KRW RUB kr. kr zł Kč Rs. Rs 円 元")

// countryLetters is the most capitals that may stand before a currency's symbol, as in US$.
const countryLetters = 2

// CutSign takes the currency or percent sign from either end of an amount such as
// -$1,200.50 or (2,5 %). It returns s and "" if there is none.
func CutSign(s string) (bare, sign string) {
	const longest = 60
	if len(s) > longest || !strings.ContainsAny(s, "0123456789-") {
		return s, ""
	}
	rest := s
	if r, size := utf8.DecodeRuneInString(s); r == '-' || r == '+' || r == '−' || r == '(' {
		rest = s[size:]
	}
	if sign = leadingSign(rest); sign != "" {
		bare = s[:len(s)-len(rest)] + strings.TrimLeftFunc(rest[len(sign):], unicode.IsSpace)
	} else {
		rest = strings.TrimSuffix(s, ")")
		if sign = trailingSign(rest); sign == "" {
			return s, ""
		}
		bare = strings.TrimRightFunc(rest[:len(rest)-len(sign)], unicode.IsSpace) + s[len(rest):]
	}
	return bare, strings.Replace(sign, "％", "%", 1)
}

// leadingSign returns the sign with which s starts, if something follows it.
func leadingSign(s string) string {
	if s == "" || s[0]-'0' <= 9 {
		return ""
	}
	at := 0
	for at < min(countryLetters, len(s)) && s[at]-'A' < 26 {
		at++
	}
	if r, size := utf8.DecodeRuneInString(s[at:]); unicode.Is(unicode.Sc, r) && at+size < len(s) {
		return s[:at+size]
	}
	for _, sign := range signs {
		if s[0] == sign[0] && len(s) > len(sign) && strings.HasPrefix(s, sign) {
			return sign
		}
	}
	return ""
}

// trailingSign returns the sign with which s ends, if something comes before it.
func trailingSign(s string) string {
	if s == "" || s[len(s)-1]-'0' <= 9 {
		return ""
	}
	if r, size := utf8.DecodeLastRuneInString(s); unicode.Is(unicode.Sc, r) && size < len(s) {
		at := len(s) - size
		for at > max(1, len(s)-size-countryLetters) && s[at-1]-'A' < 26 {
			at--
		}
		return s[at:]
	}
	for _, sign := range signs {
		if len(s) > len(sign) && strings.HasSuffix(s, sign) {
			return sign
		}
	}
	return ""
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
