package dataset

import (
	"fmt"
	"hash/crc32"
	"io"
	"os"

	"github.com/mopes-opt/mopes/internal/distributed/cluster"
)

// checkCopies refuses a path that names another file on this rank's machine than on
// the root's. Ranks would otherwise take their shares of different files, and lose the rest.
func checkCopies(g *cluster.Group, files []file, pieces []piece, labels string) error {
	if g == nil {
		return nil
	}
	var stamps map[string]stamp
	if g.Root() {
		stamps = map[string]stamp{labels: stampOf(labels)}
		for _, f := range files {
			stamps[f.Path] = stampOf(f.Path)
		}
	}
	stamps = cluster.Decide(g, stamps)
	for _, p := range append([]piece{{path: labels}}, pieces...) {
		if mine, root := stampOf(p.path), stamps[p.path]; mine.Regular && root.Regular && mine != root {
			return fmt.Errorf("%s is not the same file on rank %d as on rank 0; put the data where every machine sees it, or copy all of it to each", p.path, g.Rank())
		}
	}
	return nil
}

// A stamp tells files apart by their size and a few spread-out blocks. It is zero for
// what is not a regular file, or cannot be opened; reading will say why.
type stamp struct {
	Regular bool
	Size    int64
	Sum     uint32
}

func stampOf(path string) stamp {
	const blocks, blockSize = 4, 4096
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return stamp{}
	}
	f, err := os.Open(path)
	if err != nil {
		return stamp{}
	}
	defer func() { _ = f.Close() }()
	sum := crc32.NewIEEE()
	for k := range int64(blocks) {
		start := max(0, info.Size()-blockSize) * k / (blocks - 1)
		if _, err := io.Copy(sum, io.NewSectionReader(f, start, blockSize)); err != nil {
			return stamp{}
		}
	}
	return stamp{true, info.Size(), sum.Sum32()}
}
