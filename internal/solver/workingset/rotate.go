package workingset

import (
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
)

// maxRotated is the most entries of a basis.
const maxRotated = 1 << 23

// rotate makes a wide subproblem square. An l2 ball has a solution in the span of the rows,
// and looks the same in any orthonormal basis of it. The basis comes from Gram-Schmidt
// and not from AAᵀ, which would lose the small columns of badly scaled data.
func (b *subproblem) rotate() {
	n, k := len(b.Y), len(b.columns)
	basis, rows := kernel.NewDense(n, k), kernel.NewDense(n, b.Free+n)
	row, part, rank := make([]float64, b.Free+k), make([]float64, n), 0
	for i := range n {
		clear(row)
		b.A.(*samples.Matrix).Axpy(row, 1, i)
		copy(rows.Row(i), row[:b.Free])
		rest, coordinates := row[b.Free:], rows.Row(i)[b.Free:]
		length, known := kernel.Norm(rest), basis.Slice(0, rank, 0, k)
		for pass := 0; pass < 2 && rank > 0; pass++ { // reorthogonalise, for the rounding of the first pass
			kernel.MulRows(part[:rank], known, nil, rest)
			kernel.Axpy(coordinates, 1, part[:rank])
			kernel.Scale(part, -1)
			kernel.AddRows(rest, known, nil, part[:rank])
		}
		if norm := kernel.Norm(rest); norm > 1e-14*length {
			kernel.Axpy(basis.Row(rank), 1/norm, rest)
			coordinates[rank] = norm
			rank++
		}
	}
	rank = max(rank, 1)
	b.basis, b.Cost = basis.Slice(0, rank, 0, k), b.Cost[:b.Free+rank]
	b.A = samples.OfDense(rows.Slice(0, n, 0, b.Free+rank))
}
