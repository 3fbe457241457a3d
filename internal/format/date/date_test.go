package date

import "testing"

// A date that is read is read the same once it is written out.
func FuzzParse(f *testing.F) {
	for _, s := range []string{"20140514T093000Z", "23/01/02", "Thu, 1 Feb 2024 1:30 PM", "2024Q2", "Thu May  1 09:30:00 2014", "01MAY2014:09:30:00", "2023年12月29日"} {
		f.Add(s, uint8(0))
	}
	f.Fuzz(func(t *testing.T, s string, order uint8) {
		IsDay(s)
		if at, ok := Parse(s, Order(order%3)); ok && at.Year() < 9999 {
			if again, ok := Parse(Format(at), DayFirst); !ok || Format(again) != Format(at) || !IsDay(Format(at)) {
				t.Errorf("%q is %s, which is read as %s", s, Format(at), Format(again))
			}
		}
	})
}
