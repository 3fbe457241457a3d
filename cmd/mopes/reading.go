package main

import (
	"github.com/spf13/pflag"

	"github.com/mopes-opt/mopes/dataset"
)

// registerTable adds the flags that every reader of tables has.
func registerTable(flags *pflag.FlagSet, sheet *string, missing *[]string) {
	flags.StringVar(sheet, "sheet", "", "the `SHEET` to read, by name or number; the number of a table in a text file; or a range such as B3:F62")
	flags.StringSliceVar(missing, "missing", nil, "the `CELLS` that mean missing, such as 99,NA, in place of the usual list")
}

// registerColumns adds the flags that overrule how a table's columns become features.
func registerColumns(flags *pflag.FlagSet, o *dataset.Options) {
	flags.StringSliceVar(&o.Keep, "keep", nil, "use these `COLUMNS` even if they look like identifiers, dates or free text")
	flags.StringSliceVar(&o.Categorical, "categorical", nil, "read the numbers in these `COLUMNS` as categories")
	flags.BoolVar(&o.ExactCase, "exact-case", false, "keep apart values that differ only in letter case")
}

// overrule changes the options that a model remembers by the flags that were given.
func overrule(remembered, given *dataset.Options) *dataset.Options {
	remembered.Labels, remembered.Sheet = given.Labels, given.Sheet
	if given.Header != dataset.HeaderAuto {
		remembered.Header, remembered.Text = given.Header, nil
	}
	if given.Missing != nil {
		remembered.Missing = given.Missing
	}
	return remembered
}
