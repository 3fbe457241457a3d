package picture

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/mopes-opt/mopes/internal/testing/testenv"
)

func BenchmarkPhoto(b *testing.B) {
	paths, _ := filepath.Glob(filepath.Join(testenv.Shared(b, "data/photos"), "*", "*"))
	var (
		d   Decoder
		r   Resizer
		row = make([]uint8, 224*224)
	)
	for i := 0; b.Loop(); i++ {
		file, err := os.ReadFile(paths[i%len(paths)])
		if err != nil {
			b.Fatal(err)
		}
		p, err := d.Decode(file)
		if err != nil {
			b.Fatal(err)
		}
		r.Resize(row, p, 224, 224, true)
	}
}
