package number

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

var decimal = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)

func checkNumber(t *testing.T, s string) {
	t.Helper()
	want, err := strconv.ParseFloat(s, 64)
	valid := err == nil && decimal.MatchString(s)
	got, ok := Plain([]byte(s), '.')
	if ok != valid || ok && math.Float64bits(got) != math.Float64bits(want) {
		t.Fatalf("%q: got %v, %v; want %v, %v", s, got, ok, want, valid)
	}
	if got, _ := Plain([]byte(strings.Replace(s, ".", ",", 1)), ','); valid && got != want {
		t.Fatalf("%q with a comma: got %v", s, got)
	}
}

func TestNumberRoundsAsStrconv(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 10_000 {
		x := random.NormFloat64() * math.Pow(10, float64(random.IntN(60)-35))
		checkNumber(t, strconv.FormatFloat(x, "efg"[random.IntN(3)], random.IntN(23)-1, 64))
		checkNumber(t, fmt.Sprintf("%de-%d", random.Uint64()>>random.IntN(14), random.IntN(30)))

		// Halfway between two floats, and a last digit to either side, rounding is hardest.
		k := random.IntN(4)
		half := new(big.Int).SetUint64((1<<53 | random.Uint64N(1<<53) | 1) * pow5[k])
		for step := int64(-1); step <= 1; step++ {
			checkNumber(t, fmt.Sprintf("%ve-%d", new(big.Int).Add(half, big.NewInt(step)), k))
		}
	}
}

func FuzzPlain(f *testing.F) {
	for _, s := range []string{"", "-", ".", "-0", "1.", ".5", ".000", "0.000e5", "1e", "1e+", "1e999", "1e-999", "0x10", "1_0", "inf", "0e-25", "18446744073709551616.5"} {
		f.Add(s)
	}
	f.Fuzz(checkNumber)
}

// An amount is its bare number, or a hundredth of it.
func FuzzAmount(f *testing.F) {
	for _, s := range []string{"$92.21", "(1,5 %)", "-US$1,200", "3 zł", "$ -", "1e308%"} {
		f.Add(s, true)
	}
	f.Fuzz(func(t *testing.T, s string, comma bool) {
		point := map[bool]byte{true: ',', false: '.'}[comma]
		x, sign, ok := Amount(s, point)
		bare, _ := CutSign(s)
		want, _ := Written(bare, point)
		if sign == "%" {
			want /= 100
		}
		if ok && !(math.Abs(x-want) <= 1e-15*math.Abs(want)+1e-300) {
			t.Errorf("%q: got %v, want %v", s, x, want)
		}
	})
}
