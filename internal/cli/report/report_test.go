package report

import (
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/mopes-opt/mopes"
)

func TestNamesStayText(t *testing.T) {
	for name, want := range map[string]string{
		"=1+1": "'=1+1", " @a": "' @a", "-a": "'-a", "-1": "-1", "+1": "+1", "<=50K": "<=50K", "größe": "größe",
		"a\x1b[2J": `a\x1b[2J`, "\tb\n": `\tb\n`, "a\u202eb": `a\u202eb`,
	} {
		if got := Cell(name); got != want {
			t.Errorf("Cell(%q) = %q, want %q", name, got, want)
		}
	}
}

func TestGapNeverClaimsMoreThanWasProved(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		gap := math.Pow(10, 1-12*rng.Float64())
		percent, err := strconv.ParseFloat(strings.TrimSuffix(Gap(gap), "%"), 64)
		if err != nil || percent < 100*gap || percent > 110*gap {
			t.Fatalf("Gap(%v) = %s", gap, Gap(gap))
		}
	}
}

func TestBarFillsAsTheGapCloses(t *testing.T) {
	for gap, full := range map[float64]int{math.Inf(1): 0, 3: 0, 0.009: barCells / 2, 1e-4: barCells, 0: barCells} {
		var screen strings.Builder
		NewBar(&screen, func() int { return 80 }).ShowGap("solving", mopes.Progress{Gap: gap}, 1e-4)
		if got := strings.Count(screen.String(), "█"); got != full {
			t.Errorf("gap %v: %q has %d cells full, want %d", gap, screen.String(), got, full)
		}
	}
}

func TestBarFitsANarrowTerminal(t *testing.T) {
	var screen strings.Builder
	NewBar(&screen, func() int { return 20 }).Show("solving", 0.5, "gap")
	if n := len([]rune(strings.TrimPrefix(screen.String(), "\r"))); n >= 20 {
		t.Errorf("%q would wrap", screen.String())
	}
}
