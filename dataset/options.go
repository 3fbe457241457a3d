package dataset

// Options adjust how an input is read. The zero value suits most uses.
type Options struct {
	// ImageSize is the side of the square to which pictures are brought. Zero
	// means 224. Pictures that all have one size, no larger than this, keep it.
	ImageSize int
	// Height and Width, where set, are the shape of the pictures that a model was
	// fitted to. Every picture is brought to that shape, whatever ImageSize says.
	Height, Width int
	// Cropped goes with them, and is [Data.Cropped] of the samples that the model
	// was fitted to. Without it, a picture of another shape is resized whole.
	Cropped bool
	// Labels is the path of a file with a label for each sample: IDX, .npy, or
	// text with one label on each line.
	Labels string

	// Header says whether a table names its columns. Read a file to predict on
	// as the training file was read.
	Header Header
	// Text lists columns, by name or by number from 1, to read as text even if
	// they hold numbers. Those that the table lacks are ignored.
	Text []string
	// Verbatim is like Text, for ids: letter case counts, and only an empty cell is missing.
	Verbatim []string
	// Categorical is like Text and Keep together.
	Categorical []string
	// Keep lists columns that a fit must use even if they look like identifiers, dates
	// or free text. One that the table lacks is an error.
	Keep []string
	// ExactCase keeps apart the values of a text column that differ only in letter case.
	ExactCase bool
	// Sheet picks a sheet of a workbook, by name or by number from 1, or by its number
	// one of several tables in a text file. By default the first table is read.
	// A range of cells, as in "Data!B3:F62", "B:F" or "3:62", confines the table to
	// it, and then nothing at its given edges is skipped as totals or remarks.
	Sheet string
	// Missing, unless nil, lists the cells that mean "missing", in place of NA, null and
	// the like. Numbers are compared by value. An empty cell is always missing.
	Missing []string
	// EmptyRows keeps the rows in which every cell is empty, so that predictions
	// line up with the rows of the file.
	EmptyRows bool

	// ids picks the columns of a table of ratings that are read verbatim.
	ids func(names []string) []int
}
