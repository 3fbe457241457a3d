package kernel

import (
	"os"
	"slices"
	"strings"

	"golang.org/x/sys/cpu"
)

//go:generate go run -C gen . -out ../simd_amd64.s -stubs ../simd_amd64.go -pkg kernel

// The instruction sets, by the width of their vectors.
const (
	portable = iota
	neon
	avx2
	avx512
)

var levelNames = []string{portable: "none", neon: "neon", avx2: "avx2", avx512: "avx512"}

// level is the instruction set in use. Only tests change it.
var level = capLevel(supportedLevels(), os.Getenv("MOPES_SIMD"))

// SIMD names the instruction set in use: "avx512", "avx2", "neon" or "none".
func SIMD() string { return levelNames[level] }

// supportedLevels returns the instruction sets that this processor runs, in rising order. It asks
// for byte products with AVX-512 (VNNI) and NEON (UDOT), which leaves out only older processors.
func supportedLevels() []int {
	x := &cpu.X86
	switch {
	case cpu.ARM64.HasASIMDDP:
		return []int{portable, neon}
	case !x.HasAVX2 || !x.HasFMA:
		return []int{portable}
	case x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL && x.HasAVX512VNNI:
		return []int{portable, avx2, avx512}
	}
	return []int{portable, avx2}
}

// capLevel returns the last supported level that is not above the named one, if the name is known.
func capLevel(supported []int, name string) (best int) {
	limit := slices.Index(levelNames, strings.ToLower(name))
	for _, l := range supported {
		if limit < 0 || l <= limit {
			best = l
		}
	}
	return best
}
