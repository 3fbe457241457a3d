package kernel

import (
	"os"
	"slices"
	"strings"

	"golang.org/x/sys/cpu"
)

//go:generate go run -C gen . -out ../simd_amd64.s -stubs ../simd_amd64.go -pkg kernel

// The instruction sets, in rising order.
const (
	portable = iota
	avx2
	avx512
)

var levelNames = []string{portable: "none", avx2: "avx2", avx512: "avx512"}

// level is the instruction set in use. Only tests change it.
var level = capLevel(supportedLevel(), os.Getenv("MOPES_SIMD"))

// SIMD names the instruction set in use: "avx512", "avx2" or "none".
func SIMD() string { return levelNames[level] }

// supportedLevel asks for VNNI with AVX-512, which leaves out only the first
// generation of such processors.
func supportedLevel() int {
	x := &cpu.X86
	switch {
	case !x.HasAVX2 || !x.HasFMA:
		return portable
	case x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL && x.HasAVX512VNNI:
		return avx512
	}
	return avx2
}

func capLevel(supported int, name string) int {
	if limit := slices.Index(levelNames, strings.ToLower(name)); limit >= 0 {
		return min(supported, limit)
	}
	return supported
}
