package instance

import (
	"path/filepath"
	"strings"
)

// Read reads an instance file. The instance's Name is the file's name without its
// extensions. An error names the file, the line and the cause.
func Read(path string, opts ReadOptions) (*Instance, error) {
	l, err := load(path)
	if err != nil {
		return nil, err
	}
	inst, err := parseText(l, opts)
	if err != nil {
		return nil, err
	}
	inst.Name, _ = splitName(path)
	return inst, nil
}

// splitName returns a file's name without ".gz" and the extension before that, and
// that extension in lower case.
func splitName(path string) (stem, extension string) {
	name := filepath.Base(path)
	if ext := filepath.Ext(name); strings.EqualFold(ext, ".gz") && ext != name {
		name = strings.TrimSuffix(name, ext)
	}
	if ext := filepath.Ext(name); ext != name {
		return strings.TrimSuffix(name, ext), strings.ToLower(ext)
	}
	return name, ""
}
