package date

import (
	"math"
	"time"
)

// Year returns a date that [Format] wrote as a number of years, such as 2024.5 for early July
// 2024, or NaN for any other text. All years have the same length.
func Year(formatted string) float64 {
	const secondsPerYear = 365.2425 * 24 * 3600
	for _, layout := range []string{time.DateOnly, time.DateTime} {
		if t, err := time.Parse(layout, formatted); err == nil {
			return 1970 + float64(t.Unix())/secondsPerYear
		}
	}
	return math.NaN()
}
