package parquet

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"time"

	pq "github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"

	"github.com/mopes-opt/mopes/internal/format/npy"
	"github.com/mopes-opt/mopes/internal/format/number"
)

// A meaning turns the values of a column into numbers, or else into the text that a CSV
// file would have. Whole numbers have both, as they may have more digits than a float64.
type meaning struct {
	number func(pq.Value) float64
	spell  func(dst []byte, v pq.Value) []byte
	isTime bool
}

// meaningOf follows LogicalTypes.md of the Parquet format. Instants are shown in zone.
func meaningOf(t pq.Type, zone *time.Location, isPandas bool) meaning {
	var logical format.LogicalTypeValue
	if l := t.LogicalType(); l != nil {
		logical = l.Value
	}
	whole := pq.Value.Int64
	if t.Kind() == pq.Int32 {
		whole = func(v pq.Value) int64 { return int64(v.Int32()) }
	}
	switch l := logical.(type) {
	case *format.NullType:
		return meaning{number: func(pq.Value) float64 { return math.NaN() }}
	case *format.DecimalType:
		return meaning{number: decimal(t.Kind(), whole, int(l.Scale))}
	case *format.Float16Type:
		return meaning{number: func(v pq.Value) float64 { return npy.Half(uint64(binary.LittleEndian.Uint16(v.ByteArray()))) }}
	case *format.DateType:
		return instants(func(v pq.Value) time.Time { return time.Unix(whole(v)*24*60*60, 0) }, nil)
	case *format.TimestampType:
		if !l.IsAdjustedToUTC {
			zone = nil
		}
		return instants(inUnit(whole, l.Unit), zone)
	case *format.TimeType:
		at := inUnit(whole, l.Unit)
		return meaning{spell: func(dst []byte, v pq.Value) []byte { return at(v).UTC().AppendFormat(dst, clock) }}
	case *format.UUIDType:
		return meaning{spell: func(dst []byte, v pq.Value) []byte {
			b := v.ByteArray()
			return fmt.Appendf(dst, "%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
		}}
	case *format.IntType:
		if !l.IsSigned {
			mask := uint64(math.MaxUint64)
			if t.Kind() == pq.Int32 {
				mask = math.MaxUint32
			}
			return meaning{
				number: func(v pq.Value) float64 { return float64(uint64(whole(v)) & mask) },
				spell:  func(dst []byte, v pq.Value) []byte { return strconv.AppendUint(dst, uint64(whole(v))&mask, 10) },
			}
		}
	}
	if c := t.ConvertedType(); c != nil && *c == deprecated.Interval {
		return meaning{number: intervalDays}
	}
	return physical(t.Kind(), whole, isPandas)
}

// intervalDays reads months, days and milliseconds as days. A month has 30, as in DuckDB.
func intervalDays(v pq.Value) float64 {
	part := func(k int) float64 { return float64(binary.LittleEndian.Uint32(v.ByteArray()[4*k:])) }
	return 30*part(0) + part(1) + part(2)/(24*60*60*1000)
}

// physical is the meaning of a type that no annotation changes.
func physical(kind pq.Kind, whole func(pq.Value) int64, isPandas bool) meaning {
	switch kind {
	case pq.Double:
		return meaning{number: pq.Value.Double}
	case pq.Float:
		return meaning{number: func(v pq.Value) float64 { return float64(v.Float()) }}
	case pq.Int32, pq.Int64:
		return meaning{
			number: func(v pq.Value) float64 { return float64(whole(v)) },
			spell:  func(dst []byte, v pq.Value) []byte { return strconv.AppendInt(dst, whole(v), 10) },
		}
	case pq.Boolean:
		return meaning{spell: func(dst []byte, v pq.Value) []byte {
			if dst = strconv.AppendBool(dst, v.Boolean()); isPandas { // which writes True in a CSV file
				dst[0] -= 'a' - 'A'
			}
			return dst
		}}
	case pq.Int96: // Spark's and Impala's timestamp: nanoseconds, and then a Julian day
		const unixEpoch = 2440588
		return instants(func(v pq.Value) time.Time {
			w := v.Int96()
			return time.Unix((int64(w[2])-unixEpoch)*24*60*60, int64(w[1])<<32|int64(w[0]))
		}, nil)
	}
	return meaning{spell: func(dst []byte, v pq.Value) []byte { return append(dst, v.ByteArray()...) }}
}

const clock = "15:04:05.999999999"

func inUnit(whole func(pq.Value) int64, unit format.TimeUnit) func(pq.Value) time.Time {
	switch unit.Value.(type) {
	case *format.MilliSeconds:
		return func(v pq.Value) time.Time { return time.UnixMilli(whole(v)) }
	case *format.MicroSeconds:
		return func(v pq.Value) time.Time { return time.UnixMicro(whole(v)) }
	}
	return func(v pq.Value) time.Time { return time.Unix(0, whole(v)) }
}

// instants spells times as ISO 8601 does: with the offset of zone or, if that is nil, with none and without a time of midnight.
func instants(at func(pq.Value) time.Time, zone *time.Location) meaning {
	return meaning{isTime: true, spell: func(dst []byte, v pq.Value) []byte {
		t := at(v).UTC()
		switch {
		case zone != nil:
			return t.In(zone).AppendFormat(dst, time.DateOnly+" "+clock+"-07:00")
		case t.Equal(t.Truncate(24 * time.Hour)):
			return t.AppendFormat(dst, time.DateOnly)
		}
		return t.AppendFormat(dst, time.DateOnly+" "+clock)
	}}
}

// decimal returns the nearest float64 to a whole number over 10^scale. In bytes, that
// number is in two's complement, the highest byte first.
func decimal(kind pq.Kind, whole func(pq.Value) int64, scale int) func(pq.Value) float64 {
	var digits []byte
	var n, wrap big.Int
	return func(v pq.Value) float64 {
		if kind == pq.Int32 || kind == pq.Int64 {
			n.SetInt64(whole(v))
		} else if b := v.ByteArray(); n.SetBytes(b).BitLen() == 8*len(b) && len(b) > 0 {
			n.Sub(&n, wrap.SetBit(wrap.SetInt64(0), 8*len(b), 1))
		}
		if n.BitLen() <= 53 && scale >= 0 && scale <= 22 { // exact operands, so one rounding
			return float64(n.Int64()) / math.Pow10(scale)
		}
		digits = strconv.AppendInt(append(n.Append(digits[:0], 10), 'e'), int64(-scale), 10)
		if x, ok := number.Plain(digits, '.'); ok {
			return x
		}
		return math.Inf(1)
	}
}
