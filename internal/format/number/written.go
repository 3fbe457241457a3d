package number

import (
	"regexp"
	"strings"

	"golang.org/x/text/width"
)

// Readings reports whether s is a number with a decimal point, and with a decimal comma.
func Readings(s string) (byPoint, byComma bool) {
	_, byPoint = Written(s, '.')
	_, byComma = Written(s, ',')
	return byPoint, byComma
}

// Written parses a number as people write it: with thousands set apart, in
// full-width digits, or made negative by "−", brackets or a final minus.
func Written(s string, point byte) (float64, bool) {
	const longest = 400
	if s == "" || len(s) > longest || s[0]|0x20 >= 'a' && s[0]|0x20 <= 'z' || strings.IndexByte(s, ':') >= 0 { // a word, or a time
		return 0, false
	}
	s = strings.ReplaceAll(width.Fold.String(s), "−", "-")
	if n := len(s) - 1; n > 0 && s[0] == '(' && s[n] == ')' {
		s = "-" + s[1:n]
	} else if n > 0 && s[n] == '-' {
		s = "-" + s[:n]
	}
	if x, ok := Plain([]byte(s), point); ok {
		return x, true
	}
	whole, fraction, _ := strings.Cut(s, string(rune(point)))
	if !grouped.MatchString(whole) {
		return 0, false
	}
	digits := strings.Map(func(r rune) rune {
		if r == '-' || r >= '0' && r <= '9' {
			return r
		}
		return -1
	}, whole)
	return Plain([]byte(digits+"."+fraction), '.')
}

// grouped matches a whole number in thousands, or in India's lakhs and crores.
var grouped = regexp.MustCompile(`^[-+]?[1-9](\d{0,2}((,\d{3})+|(\.\d{3})+|(['’]\d{3})+|(\p{Zs}\d{3})+)|\d?(,\d\d)+,\d{3})$`)

// Marks counts the evidence for each decimal mark.
type Marks struct {
	Point, Comma int
	// "1,234" and "1.234" can be read both ways.
	EitherComma, EitherPoint int
}

// Add counts what a cell shows.
func (m *Marks) Add(cell string) {
	if !strings.ContainsAny(cell, ".,") {
		return
	}
	switch byPoint, byComma := Readings(cell); {
	case byPoint && byComma && strings.Contains(cell, ","):
		m.EitherComma++
	case byPoint && byComma:
		m.EitherPoint++
	case byPoint:
		m.Point++
	case byComma:
		m.Comma++
	}
}

// Choose returns the mark with more evidence, or else fallback.
func (m Marks) Choose(fallback byte) byte {
	switch {
	case m.Point > m.Comma:
		return '.'
	case m.Comma > m.Point:
		return ','
	}
	return fallback
}

// Truth reads a boolean, in the spellings of programs and of forms, as 1 or 0.
func Truth(s string) (x float64, ok bool) {
	switch strings.ToLower(s) {
	case "true", "t", "yes", "y", "on", "ja", "oui", "sí", "vero", "wahr", "vrai", "verdadero":
		return 1, true
	case "false", "f", "no", "n", "off", "nein", "non", "falsch", "faux", "falso":
		return 0, true
	}
	x, ok = Parse(s)
	return x, ok && (x == 0 || x == 1)
}

// WithoutZeroFraction turns 7.0 into 7, and leaves any other spelling alone.
func WithoutZeroFraction(s string) string {
	whole, fraction, found := strings.Cut(s, ".")
	if !found || strings.Trim(fraction, "0") != "" || strings.Trim(whole, "-0123456789") != "" {
		return s
	}
	return whole
}
