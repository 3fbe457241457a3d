package xlsx

import (
	"encoding/xml"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/mopes-opt/mopes/internal/format/number"
)

// readStyles finds the cell styles that show a number as a date.
func (b *workbook) readStyles(part string) error {
	custom, section := map[string]string{}, ""
	return b.walk(part, func(_ *xml.Decoder, e xml.StartElement) error {
		switch id := attribute(e, "numFmtId"); e.Name.Local {
		case "numFmts", "cellStyleXfs", "cellXfs", "dxfs":
			section = e.Name.Local
		case "numFmt":
			if section == "numFmts" {
				custom[id] = attribute(e, "formatCode")
			}
		case "xf":
			if section == "cellXfs" {
				b.isDate = append(b.isDate, isDateFormat(id, custom[id]))
			}
		}
		return nil
	})
}

// literals matches what in a format code stands for itself, or sets a colour or a locale.
var literals = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*\]|(?i:general|standard)`)

var fractionOfSecond = regexp.MustCompile(`s[.,]0+`)

// isDateFormat reports whether a format shows a day, a month or a year. A time alone stays a number of days.
func isDateFormat(id, code string) bool {
	if code == "" {
		n, _ := strconv.Atoi(id)                                                                                  // 0 is the general format
		return n >= 14 && n <= 17 || n == 22 || n >= 27 && n <= 31 || n >= 34 && n <= 36 || n >= 50 && n <= 58 || // Chinese, Japanese and Korean
			n >= 71 && n <= 74 || n == 77 || n == 81 // Thai
	}
	const longest = 255
	code = strings.ToLower(literals.ReplaceAllString(code[:min(len(code), longest)], ""))
	// Places for digits make it a number, whatever letters follow, as in 0.00 USD.
	code, _, _ = strings.Cut(fractionOfSecond.ReplaceAllString(code, "s"), ";")
	return (strings.ContainsAny(code, "dy") || strings.Contains(code, "mmm")) && !strings.ContainsAny(code, "0#?")
}

// asDate returns a number in ISO 8601 form if its style shows it as a date, or else nil.
func (b *workbook) asDate(cell []byte, style string) []byte {
	const lastDay = 2958465 // 31 December 9999
	k, _ := number.ScanIndex([]byte(style))
	if k >= int64(len(b.isDate)) || !b.isDate[k] {
		return nil
	}
	days, ok := number.Plain(cell, '.')
	if !ok || days < 0 || days > lastDay {
		return nil
	}
	epoch := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	if b.is1904 {
		epoch = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	} else if days < 60 { // Excel counts a 29 February 1900
		days++
	}
	const day = 24 * 60 * 60
	seconds, layout := int64(math.Round(days*day)), time.DateTime
	if seconds%day == 0 {
		layout = time.DateOnly
	}
	return time.Unix(epoch.Unix()+seconds, 0).UTC().AppendFormat(nil, layout)
}
