// Package date reads dates and times as people and spreadsheets spell them.
package date

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/width"
)

// An Order says which part comes first in a date of three numbers, none of which is
// a year of four digits at the front.
type Order int

// The orders.
const (
	DayFirst Order = iota
	MonthFirst
	YearFirst
)

var (
	clock  = regexp.MustCompile(`[t\s]\s*(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?\s*(?:z|utc|gmt|[a-z][a-z]?[sd]?t)?\s*(?:([-+])(\d\d):?(\d\d)?)?$`)
	tokens = regexp.MustCompile(`\d+|\p{Latin}+`)
	// compactTime matches ISO 8601's basic form, as in 20140514T093000Z.
	compactTime = regexp.MustCompile(`^(\d{8})[-t_ ](\d\d):?(\d\d)(?::?(\d\d(?:[.,]\d+)?))?(z|[-+][\d:]+)?$`)
	// stamp matches a time without colons after a day, as in names of files: 2014-05-14_09-30-00, or only the hour.
	stamp = regexp.MustCompile(`^(\d{4}-\d\d-\d\d)[t_ ](\d\d)(?:[-._h]?(\d\d)(?:[-._]?(\d\d))?)?$`)
	// lateYear matches the form of C's asctime, as in Thu May 1 09:30:00 UTC 2014.
	lateYear = regexp.MustCompile(`^(.*\pL +\d\d?)( \d\d:\d\d:\d\d(?: \S+)?)( \d{4})$`)
	// joinedTime matches the start of SAS's 01MAY2014:09:30:00 and of a web server's 01/May/2014:09:30:00.
	joinedTime = regexp.MustCompile(`^(\d\d?/?\pL{3}/?\d\d(?:\d\d)?):`)
	// day matches the start of three numbers, or of two and a month's name, after any day of the week.
	day = regexp.MustCompile(`^(\pL+day,? |\pL{3},? )??(\d+[-/.年] ?\d+[-/.月] ?\d|\d{4}_\d\d_\d\d|\d\d?(st|nd|rd|th|\.)?[- /]?(of |de )?\pL{3,}\.?[- ,/]*(de )?\d|\pL+\.?[- ] ?\d\d?(st|nd|rd|th)?[-, ]+\d{4}|\d{4}[- /]\pL{3,}[- /]\d)`)
)

// months has the beginnings of the months' names in English, German, French, Spanish,
// Italian, Portuguese and Dutch.
var months = [12]string{
	"jan jän ene gen", "feb fév fev", "mar mär mrz mrt maa", "apr avr abr", "may mai mag mei", "jun juin giu",
	"jul juil lug", "aug aoû aou ago", "sep set", "oct okt ott out", "nov", "dec dez déc dic",
}

// fillers are the words that a date may hold beside its month, and that say nothing.
const fillers = " st nd rd th of de m mon tue tues wed thu thur thurs fri sat sun monday tuesday wednesday thursday friday saturday sunday "

func monthOf(word string) int {
	for m, names := range months {
		for name := range strings.FieldsSeq(names) {
			if strings.HasPrefix(word, name) {
				return m + 1
			}
		}
	}
	return 0
}

// Parse reads a day, a month or a quarter, with or without a time. A year of two digits
// lies between 1950 and 2049. A time without an offset is in UTC.
func Parse(s string, order Order) (t time.Time, ok bool) {
	const longest = 80
	if len(s) > longest {
		return t, false
	}
	s = respell(s)
	var since time.Duration
	zone := time.UTC
	if at := clock.FindStringSubmatch(s); at != nil {
		s = s[:len(s)-len(at[0])]
		if since, zone, ok = timeOfDay(at); !ok {
			return t, false
		}
	}
	year, month, day := split(s, order)
	y, m, d := number(year), number(month), number(day)
	if len(year) == 2 {
		y = 1950 + (y+50)%100
	}
	t = time.Date(y, time.Month(m), d, 0, 0, 0, 0, zone)
	return t.Add(since), (len(year) == 2 || len(year) == 4) && int(t.Month()) == m && t.Day() == d
}

// respell returns s in lower case, with any time at its end and set apart by a space.
func respell(s string) string {
	s = strings.ToLower(strings.TrimSpace(width.Fold.String(s)))
	if at := compactTime.FindStringSubmatch(s); at != nil {
		return at[1][:4] + "-" + at[1][4:6] + "-" + at[1][6:] + " " + at[2] + ":" + at[3] + ":" + cmp.Or(at[4], "00") + at[5]
	}
	if at := stamp.FindStringSubmatch(s); at != nil {
		return at[1] + " " + at[2] + ":" + cmp.Or(at[3], "00") + ":" + cmp.Or(at[4], "00")
	}
	if strings.Contains(s, ":") {
		s = joinedTime.ReplaceAllString(lateYear.ReplaceAllString(s, "$1$3$2"), "$1 ")
	}
	return s
}

// IsDay reports whether s names a day, in any order, and could hardly be anything
// else. A month, a quarter or a bare number may as well be a category or a code.
func IsDay(s string) bool {
	if !day.MatchString(respell(s)) {
		return false
	}
	return slices.ContainsFunc([]Order{DayFirst, MonthFirst, YearFirst}, func(order Order) bool {
		_, ok := Parse(s, order)
		return ok
	})
}

// number returns 0 for digits that are absent or too many.
func number(digits string) int {
	n, _ := strconv.ParseUint(digits, 10, 16)
	return int(n)
}

func timeOfDay(at []string) (since time.Duration, zone *time.Location, ok bool) {
	hour, minute := number(at[1]), number(at[2])
	second, _ := strconv.ParseFloat(strings.Replace(at[3], ",", ".", 1), 64) // 0 if absent
	if ok = hour <= 24 && minute < 60 && second < 61; at[4] != "" {
		hour %= 12
	}
	if at[4] == "p" {
		hour += 12
	}
	offset := 3600*number(at[6]) + 60*number(at[7])
	if at[5] == "-" {
		offset = -offset
	}
	return time.Duration(60*hour+minute)*time.Minute + time.Duration(second*1e9), time.FixedZone("", offset), ok
}

// split returns the digits of each part of a date, or nothing if s is not one.
func split(s string, order Order) (year, month, day string) {
	var parts []string
	named, quarter := 0, false
	for _, token := range tokens.FindAllString(s, -1) {
		switch {
		case token[0] <= '9':
			parts = append(parts, token)
		case token == "q":
			quarter = true
		case strings.Contains(fillers, " "+token+" "):
		default:
			if named = monthOf(token); named == 0 {
				return "", "", ""
			}
		}
	}
	if len(parts) == 2 && (len(parts[0]) == 4 || named > 0 && order == YearFirst) {
		parts[0], parts[1] = parts[1], parts[0]
	}
	switch n := len(parts); {
	case named > 0 && n == 1:
		return parts[0], strconv.Itoa(named), "1"
	case named > 0 && n == 2:
		return parts[1], strconv.Itoa(named), parts[0]
	case named > 0:
	case n == 1 && len(parts[0]) == 8:
		return parts[0][:4], parts[0][4:6], parts[0][6:]
	case n == 2 && quarter:
		return parts[1], strconv.Itoa(3*number(parts[0]) - 2), "1"
	case n == 2 && len(parts[1]) == 4:
		return parts[1], parts[0], "1"
	case n != 3:
	case len(parts[0]) == 4 || order == YearFirst:
		return parts[0], parts[1], parts[2]
	case order == MonthFirst:
		return parts[2], parts[0], parts[1]
	default:
		return parts[2], parts[1], parts[0]
	}
	return "", "", ""
}

// FromNumber reads a date that is written as one number: as 20240131, as a
// spreadsheet's count of days, or as Unix time in seconds or milliseconds.
func FromNumber(v float64) (t time.Time, ok bool) {
	const secondsPerDay, spreadsheetEpoch = 86400, 25569
	switch {
	case v >= 1e4 && v < 8e4:
		return time.Unix(int64((v-spreadsheetEpoch)*secondsPerDay+0.5), 0).UTC(), true
	case v >= 1e7 && v < 1e8:
		return Parse(strconv.FormatFloat(v, 'f', -1, 64), YearFirst)
	case v >= 1e8 && v < 5e9:
		return time.UnixMilli(int64(v * 1e3)).UTC(), true
	case v >= 1e11 && v < 5e12:
		return time.UnixMilli(int64(v)).UTC(), true
	}
	return t, false
}

// Format spells t as ISO 8601 does, without a time of midnight.
func Format(t time.Time) string { return strings.TrimSuffix(t.Format(time.DateTime), " 00:00:00") }
