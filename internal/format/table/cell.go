package table

import (
	"regexp"

	"github.com/mopes-opt/mopes/internal/format/number"
	"github.com/mopes-opt/mopes/internal/format/text"
)

// A kind is what a cell holds, judged alone.
type kind uint8

const (
	word kind = iota
	numeral
	amount // a number with a currency or percent sign
	absent
)

func kindOf(cell []byte) kind { return (*Missing)(nil).kindOf(cell) }

func (m *Missing) kindOf(cell []byte) kind {
	const longest = 1000
	if len(cell) > longest {
		return word
	}
	if _, ok := number.Plain(cell, '.'); ok {
		return numeral
	}
	s := text.Clean(string(cell))
	bare, sign := number.CutSign(s)
	switch byPoint, byComma := number.Readings(bare); {
	case (byPoint || byComma) && sign != "":
		return amount
	case byPoint || byComma || number.IsInfinite(s):
		return numeral
	// The usual marks count too, so that the layout does not change with the list.
	case m.anywhere(s) || (*Missing)(nil).amongNumbers(s):
		return absent
	}
	return word
}

// withUnit matches an amount with a currency sign or a unit.
var withUnit = regexp.MustCompile(`^(-?\p{Sc}\p{Zs}?-?\d[\d.,]*|-?\d[\d.,]*(\p{Zs}?[%\p{Sc}]|\p{Zs}[\pL°][\pL/²³]{0,7})|-?\d+[.,]\d+\pL{1,3})$`)

// unit matches a cell that names a unit: anything in brackets, a sign, or a common symbol.
var unit = regexp.MustCompile(`^(\[.*\]|\(.*\)|in .*|[%‰\p{Sc}]|°[CF]?|[kcmµn]?m[23²³]?|[kmµ]?g|m?[lL]|ms|s|h|days|years|k?Wh?|[kh]?Pa|k?Hz|ft|sq ?ft|lbs?|USD|EUR|GBP|\pL{1,4}/\pL{1,4}[23²³]?)$`)
