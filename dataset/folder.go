package dataset

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mopes-opt/mopes/internal/format/picture"
	"github.com/mopes-opt/mopes/internal/format/source"
	"github.com/mopes-opt/mopes/internal/format/text"
)

var (
	// A file with one of these endings must be a picture. Any other is judged by its content.
	pictureEndings = strings.Fields(".jpg .jpeg .jpe .jfif .png .gif .bmp .tif .tiff .webp .pgm .ppm .heic .heif .avif .jxl")
	// Camera raw files look like TIFF, but what a TIFF decoder finds in them is a thumbnail.
	rawEndings = strings.Fields(".arw .cr2 .dng .nef .pef .srw")
	// These, and names that start with a dot, are made by programs and may hold copies of pictures.
	systemNames = []string{"__MACOSX", "@eaDir", "$RECYCLE.BIN"}
	splitNames  = []string{"train", "training", "test", "testing", "val", "valid", "validation"}
)

// readFolder reads the pictures under root, labelled by the sub-folder of root that they are in.
func readFolder(ctx context.Context, root string, o *Options) (*Data, error) {
	l := listing{root: root}
	if err := l.walk(ctx, "", nil); err != nil {
		return nil, err
	}
	if len(l.pictures) == 0 {
		if slices.ContainsFunc(l.strays, isParquetPart) {
			return readParquetFolder(ctx, root, l.strays, o)
		}
		found := ""
		if len(l.strays) > 0 {
			found = ", only " + listed(l.strays)
		}
		return nil, fmt.Errorf("%s: the folder holds no pictures%s; give a data file, or a folder with a sub-folder of pictures for each class", root, found)
	}
	labels, notes, err := l.classify()
	if err != nil {
		return nil, err
	}
	paths := make([]string, len(l.pictures))
	for i, name := range l.pictures {
		paths[i] = filepath.Join(root, name)
	}
	data, err := decodePictures(ctx, paths, o, loadFile)
	if err != nil {
		return nil, err
	}
	data.Source, data.Labels, data.Notes = root, labels, append(notes, data.Notes...)
	return data, nil
}

// A listing has what lies under a folder, by relative path and in order of name.
type listing struct {
	root                    string
	pictures, strays, empty []string
}

// walk follows links, but not back into any of the folders above.
func (l *listing) walk(ctx context.Context, folder string, above []fs.FileInfo) error {
	path := filepath.Join(l.root, folder)
	info, err := os.Stat(path)
	if err != nil {
		return source.PathError(path, err)
	}
	if slices.ContainsFunc(above, func(a fs.FileInfo) bool { return os.SameFile(a, info) }) {
		l.strays = append(l.strays, folder)
		return nil
	}
	entries, err := os.ReadDir(path)
	if err != nil {
		return source.PathError(path, err)
	}
	before := len(l.pictures)
	for _, entry := range entries {
		if err := ctx.Err(); err != nil {
			return err
		}
		name, kind := filepath.Join(folder, entry.Name()), entry.Type()
		if kind == fs.ModeSymlink {
			if target, err := os.Stat(filepath.Join(l.root, name)); err == nil {
				kind = target.Mode().Type()
			}
		}
		switch {
		case strings.HasPrefix(entry.Name(), ".") || slices.Contains(systemNames, entry.Name()):
			l.strays = append(l.strays, name)
		case kind.IsDir():
			if err := l.walk(ctx, name, append(above, info)); err != nil {
				return err
			}
		case isPicture(ctx, filepath.Join(l.root, name), kind):
			l.pictures = append(l.pictures, name)
		default:
			l.strays = append(l.strays, name)
		}
	}
	if len(above) == 1 && len(l.pictures) == before {
		l.empty = append(l.empty, folder)
	}
	return nil
}

func isPicture(ctx context.Context, path string, kind fs.FileMode) bool {
	ending := strings.ToLower(filepath.Ext(path))
	if slices.Contains(pictureEndings, ending) {
		return kind.IsRegular() || kind == fs.ModeSymlink // a dangling link is a broken picture
	}
	if !kind.IsRegular() || slices.Contains(rawEndings, ending) {
		return false
	}
	src, err := source.Open(ctx, path)
	if err != nil {
		return false
	}
	defer src.Close()
	return picture.Match(src.Peek(picture.HeadSize))
}

// classify returns the labels, or nil where the folders are not classes. It takes
// out of l.pictures any few that lie beside the folders of classes.
func (l *listing) classify() (labels *Column, notes []string, err error) {
	var loose, sorted, folders, nested []string
	for _, name := range l.pictures {
		folder, rest, inFolder := strings.Cut(name, string(filepath.Separator))
		if !inFolder {
			loose = append(loose, name)
			continue
		}
		sorted, folders = append(sorted, name), append(folders, folder)
		if filepath.Dir(rest) != "." {
			nested = append(nested, folder)
		}
	}
	labels, nested = classes(folders), slices.Compact(nested)
	splits := slices.DeleteFunc(slices.Clone(nested), func(folder string) bool { return !slices.Contains(splitNames, strings.ToLower(folder)) })
	if len(splits) > 1 {
		if i := slices.IndexFunc(splits, func(s string) bool { return strings.HasPrefix(strings.ToLower(s), "train") }); i >= 0 {
			return nil, nil, fmt.Errorf("%s: its folders %s are parts of a data set, not classes; give one of them, such as %s",
				l.root, listed(splits), filepath.Join(l.root, splits[i]))
		}
	}

	note := func(names []string, format, noun string) {
		if len(names) > 0 {
			notes = append(notes, fmt.Sprintf(format, text.Plural(len(names), noun))+": "+listed(names))
		}
	}
	note(l.strays, "skipped %s, hidden or not a picture", "item")
	note(l.empty, "skipped %s with no pictures", "folder")
	if len(loose) > 0 && (len(labels.Levels) < 2 || len(loose) >= len(sorted)) {
		if len(sorted) > 0 {
			note(loose, "the sub-folders are not taken for classes, because of %s outside them", "picture")
		}
		return nil, notes, nil
	}
	note(loose, "skipped %s outside the folders of the classes", "picture")
	note(nested, "pictures in deeper folders belong to the class at the top, in %s", "folder")
	l.pictures = sorted
	return labels, notes, nil
}
