package instance

import (
	"path/filepath"
	"slices"
	"strings"
)

// Read reads an instance in the text format of Write, or from either file of an
// MPS + AUX pair as MibS and BOBILib have them. Any of the files may be gzipped. The
// instance's Name is the file's name without its extensions. An error names the
// file, the line and the cause.
func Read(path string, opts ReadOptions) (*Instance, error) {
	l, err := load(path)
	if err != nil {
		return nil, err
	}
	var inst *Instance
	switch formatOf(l) {
	case mpsFormat:
		inst, err = readFromMPS(l, opts)
	case auxiliaryFormat:
		inst, err = readFromAuxiliary(l, opts)
	case lpFormat:
		err = l.errorf("%s", noLPFormat)
	default:
		inst, err = parseText(l, opts)
	}
	if err != nil {
		return nil, err
	}
	if opts.DropCoupling {
		inst.warnOfEmptiedRows(path)
	}
	inst.Name, _ = splitName(path)
	return inst, nil
}

const noLPFormat = "the LP format is not read; have your solver write the model as MPS, and put that beside the AUX file under the same name"

type format int

const (
	textFormat format = iota
	mpsFormat
	auxiliaryFormat
	lpFormat
)

// formatOf goes by a file's first word, since MibS's own AUX files end in .txt. Where
// that says nothing, the extension picks the reader whose error will help most.
func formatOf(l lines) format {
	_, extension := splitName(l.file)
	first := ""
	if l.next() {
		first = strings.ToUpper(l.fields[0])
	}
	switch {
	case slices.Contains([]string{"NAME", "OBJSENSE", "OBJNAME", "ROWS"}, first):
		return mpsFormat
	case strings.HasPrefix(first, "@") || slices.Contains(legacyKeys, first) || extension == ".aux":
		return auxiliaryFormat
	case extension == ".mps":
		return mpsFormat
	case extension == ".lp":
		return lpFormat
	}
	return textFormat
}

// splitName returns a file's name without its extensions, and in lower case the one
// that tells its format. It sees through ".gz", and the ".txt" that editors add.
func splitName(path string) (stem, extension string) {
	cut := func(name string) (string, string) {
		if ext := filepath.Ext(name); ext != name {
			return strings.TrimSuffix(name, ext), strings.ToLower(ext)
		}
		return name, ""
	}
	if stem, extension = cut(filepath.Base(path)); extension == ".gz" {
		stem, extension = cut(stem)
	}
	if inner, ext := cut(stem); extension == ".txt" && (ext == ".mps" || ext == ".aux") {
		return inner, ext
	}
	return stem, extension
}
