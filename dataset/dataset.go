// Package dataset reads samples from files, as people save them. The format is
// told from the content, not from the name.
package dataset

import "gonum.org/v1/gonum/mat"

// Data is what a file or folder holds: a row for each sample. A table has
// Columns; everything else has a Matrix.
type Data struct {
	// Source names the input in messages.
	Source string
	Format Format

	// Matrix is a *mat.Dense, *matrix.Bytes or *matrix.CSR.
	Matrix mat.Matrix
	// Height and Width are set where each row is a matrix, stored row by row.
	Height, Width int
	// Cropped reports that the rows are the middles of resized pictures.
	Cropped bool
	// IndexBase is the number, 0 or 1, that a LIBSVM file gives to Matrix's first column.
	IndexBase int
	// Labels has the label of each row of Matrix, or is nil where the input has none.
	Labels *Column
	// Names has the file of each picture.
	Names []string

	// Columns are a table's columns, its target among them.
	Columns []Column
	// Header reports whether the table names its columns. If not, they are named "1", "2" and so on.
	Header bool
	// Lines has the line, counted from 1, on which each row of a table starts.
	Lines []int32
	// Missing and ExactCase are the [Options] with which a table was read, for a model to remember.
	Missing   []string
	ExactCase bool

	// Spans says which file each run of rows comes from, where [ReadAll] has joined several.
	Spans []Span

	// Notes tell the user what was skipped or assumed.
	Notes []string

	empty []int32   // the lines of a table's rows that have no value, and were left out
	index []float64 // its unnamed first column, if that was left out
}

// A Span is a run of rows from one file.
type Span struct {
	Source string
	// Start is the run's first row in the data, and Offset the same row in the file. Both count from 0.
	Start, Offset int
}

// Format is a kind of input.
type Format string

// The formats that [Read] knows.
const (
	Pictures     Format = "pictures"
	IDX          Format = "idx"
	NumPy        Format = "numpy"
	LIBSVM       Format = "libsvm"
	MatrixMarket Format = "matrix-market"
	Table        Format = "table" // delimited text, .xlsx or Parquet
)

// A Column holds numbers or text.
type Column struct {
	Name string
	// Numbers has the cells of a numeric column, with NaN for those that are
	// missing. It is nil for a text column.
	Numbers []float64
	// Levels has the distinct values of a text column, sorted. Codes has each
	// cell's index in Levels, or -1 where it is missing.
	Levels []string
	Codes  []int32
	// Err is set where a numeric column has a cell that is a stray word or an
	// infinity, and names the first of them. Such cells are NaN. Whoever uses
	// the column must return Err; a column that is left out does no harm.
	Err error

	// Headings has the column's cell in each row of a header of several, from the top.
	Headings []string
	// Sign is the currency or percent sign that the numbers were written with. 5% is 0.05.
	Sign string
	// Keep is set for the columns of [Options.Keep] and [Options.Categorical].
	Keep bool
}
