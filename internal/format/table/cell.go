package table

import (
	"regexp"
	"strings"

	"github.com/mopes-opt/mopes/internal/format/number"
	"github.com/mopes-opt/mopes/internal/format/text"
)

// A kind is what a cell holds, judged alone.
type kind uint8

const (
	word kind = iota
	numeral
	missing
)

func kindOf(cell []byte) kind {
	if _, ok := number.Plain(cell, '.'); ok {
		return numeral
	}
	s := text.Clean(string(cell))
	switch byPoint, byComma := number.Readings(s); {
	case byPoint || byComma || number.IsInfinite(s):
		return numeral
	case isMissing(s) || isMissingNumber(s):
		return missing
	}
	return word
}

// isMissing reports whether s marks a missing value in any column.
func isMissing(s string) bool {
	switch strings.ToLower(s) {
	case "", "?", "na", "n/a", "#n/a", "<na>", "n.a.", "nan", "-nan", "null", `\n`:
		return true
	}
	return false
}

// isMissingNumber reports whether s marks a missing value among numbers, though it may be a level among words.
func isMissingNumber(s string) bool {
	switch strings.ToLower(s) {
	case "none", ".", "-", "--", "–", "—":
		return true
	}
	return false
}

// withUnit matches an amount with a currency sign or a unit.
var withUnit = regexp.MustCompile(`^(-?\p{Sc}\p{Zs}?-?\d[\d.,]*|-?\d[\d.,]*(\p{Zs}?[%\p{Sc}]|\p{Zs}[\pL°][\pL/²³]{0,7})|-?\d+[.,]\d+\pL{1,3})$`)
