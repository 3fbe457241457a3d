package number

import (
	"regexp"
	"strings"
)

var amountSign = regexp.MustCompile(`\p{Zs}?([%\p{Sc}])\p{Zs}?`)

// Amounts reads cells that all have one currency sign, or all a percent sign. It
// returns their numbers as written and that sign, or nil.
func Amounts(cells []string) (values []float64, sign string) {
	var evidence Marks
	bare := make([]string, len(cells))
	for k, cell := range cells {
		found := amountSign.FindStringSubmatch(cell)
		if found == nil || k > 0 && found[1] != sign {
			return nil, ""
		}
		bare[k], sign = strings.Replace(cell, found[0], "", 1), found[1]
		evidence.Add(bare[k])
	}
	// With no other evidence, three digits after a mark are thousands of money, but decimals of a percentage.
	point := byte('.')
	if sign == "%" && evidence.EitherComma > 0 || sign != "%" && evidence.EitherPoint > 0 {
		point = ','
	}
	point = evidence.Choose(point)
	for _, cell := range bare {
		v, ok := Written(cell, point)
		if !ok {
			return nil, ""
		}
		values = append(values, v)
	}
	return values, sign
}
