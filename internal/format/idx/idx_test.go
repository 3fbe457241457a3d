package idx

import (
	"bytes"
	"math"
	"testing"

	"github.com/mopes-opt/mopes/internal/format/text"
)

func FuzzRead(f *testing.F) {
	f.Add([]byte("\x00\x00\x08\x02\x00\x00\x00\x01\x00\x00\x00\x02ab"))
	f.Add([]byte("\x00\x00\x0d\x01\x00\x00\x00\x01abcd"))
	f.Fuzz(func(t *testing.T, file []byte) {
		a, err := ReadRows(bytes.NewReader(file), math.MaxInt64, text.Part{})
		if err != nil {
			return
		}
		if values, err := a.Float64s(); err != nil || 4+4*len(a.Shape)+a.Size*len(values) != len(file) {
			t.Errorf("%d bytes gave %d values of shape %v, with error %v", len(file), len(values), a.Shape, err)
		}
	})
}
