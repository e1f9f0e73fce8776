package instance

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// readFromMPS reads a pair that was named by its MPS file.
func readFromMPS(mps lines, opts ReadOptions) (*Instance, error) {
	dir := openFolder(filepath.Dir(mps.file))
	partners := dir.auxiliaries(mps.file)
	if len(partners) == 0 {
		stem, _ := splitName(mps.file)
		return nil, mps.errorf("an MPS file needs an AUX file that says what is the follower's, but there is no %s",
			filepath.Join(dir.path, stem+".aux"))
	}
	l, err := loadAgreeing(mps.place, partners, "name the AUX file that you mean")
	if err != nil {
		return nil, err
	}
	aux, err := parseAuxiliary(l)
	if err != nil {
		return nil, err
	}
	if named := dir.named(aux.mps.text); len(named) > 0 && !slices.Contains(named, filepath.Clean(mps.file)) {
		aux.warn(aux.mps.place, "@MPS names %s, but %s was asked for and is read", named[0], mps.file)
	}
	return readPair(mps, aux, opts)
}

// readFromAuxiliary reads a pair that was named by its AUX file.
func readFromAuxiliary(l lines, opts ReadOptions) (*Instance, error) {
	aux, err := parseAuxiliary(l)
	if err != nil {
		return nil, err
	}
	// A renamed pair has a stale @MPS, so the AUX file's own name counts as well.
	dir := openFolder(filepath.Dir(l.file))
	stem, _ := splitName(l.file)
	partners := slices.Concat(dir.named(aux.mps.text), dir.with(stem, ".mps"))
	if aux.lp.text != "" {
		lpStem, _ := splitName(slashed(aux.lp.text))
		partners = append(partners, dir.with(lpStem, ".mps")...)
	}
	switch {
	case len(partners) > 0:
	case aux.mps.text != "":
		return nil, aux.mps.errorf("the MPS file %s is not beside this file, gzipped or not, and neither is %s.mps", quote(aux.mps.text), stem)
	case aux.lp.text != "":
		return nil, aux.lp.errorf("@LP %s: %s", clip(aux.lp.text), noLPFormat)
	default:
		return nil, l.errorf("an AUX file needs the MPS file that holds the rows, but there is no %s, gzipped or not",
			filepath.Join(dir.path, stem+".mps"))
	}
	slices.Sort(partners)
	mps, err := loadAgreeing(place{l.file, aux.mps.line}, slices.Compact(partners), "remove one, or mend @MPS")
	if err != nil {
		return nil, err
	}
	return readPair(mps, aux, opts)
}

func readPair(mps lines, aux *auxiliary, opts ReadOptions) (*Instance, error) {
	m, err := parseMPS(mps)
	if err != nil {
		return nil, err
	}
	return splitLevels(m, aux, opts)
}

// loadAgreeing loads the partner of a file. Several candidates must hold one text, as
// a gzipped file and its unpacked copy do.
func loadAgreeing(of place, paths []string, advice string) (lines, error) {
	first, err := load(paths[0])
	if err != nil {
		return first, err
	}
	for _, path := range paths[1:] {
		other, err := load(path)
		if err != nil {
			return first, err
		}
		if other.rest != first.rest {
			return first, of.errorf("both %s and %s go with this file, and they differ; %s", paths[0], path, advice)
		}
	}
	return first, nil
}

// folder finds the two files of a pair, whatever the letter case of their extensions.
type folder struct {
	path   string
	byStem map[string][]string
	users  map[string][]string // the AUX files whose @MPS names each MPS file; filled on demand
}

// openFolder takes a folder that cannot be listed for an empty one.
func openFolder(path string) *folder {
	f := &folder{path: path, byStem: map[string][]string{}}
	entries, _ := os.ReadDir(path)
	for _, entry := range entries {
		if stem, _ := splitName(entry.Name()); !entry.IsDir() {
			f.byStem[stem] = append(f.byStem[stem], filepath.Join(path, entry.Name()))
		}
	}
	return f
}

func (f *folder) with(stem, extension string) []string {
	return slices.DeleteFunc(slices.Clone(f.byStem[stem]), func(path string) bool {
		_, ext := splitName(path)
		return ext != extension
	})
}

// named returns the files that the value of @MPS may mean: those of that name in
// the folder, since the path is often that of the author's machine, or else the one
// that the path leads to from here.
func (f *folder) named(name string) []string {
	if name == "" {
		return nil
	}
	name = slashed(name)
	stem, _ := splitName(name)
	if paths := slices.Concat(f.with(stem, ".mps"), f.with(filepath.Base(name), ".mps")); len(paths) > 0 {
		return paths
	}
	for _, path := range []string{filepath.Join(f.path, name), filepath.Join(f.path, name+".gz")} {
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
			return []string{path}
		}
	}
	return nil
}

func slashed(path string) string { return strings.ReplaceAll(path, `\`, "/") }

// auxiliaries returns the AUX files that go with an MPS file: those of its name, or
// else those that name it.
func (f *folder) auxiliaries(mps string) []string {
	stem, _ := splitName(mps)
	if paths := f.with(stem, ".aux"); len(paths) > 0 {
		return paths
	}
	paths := slices.DeleteFunc(f.with(stem, ".txt"), func(path string) bool {
		l, err := load(path)
		return err != nil || formatOf(l) != auxiliaryFormat
	})
	if len(paths) > 0 {
		return paths
	}
	if f.users == nil {
		f.findUsers()
	}
	return slices.Sorted(slices.Values(f.users[filepath.Clean(mps)]))
}

// findUsers passes over faulty files, which are reported when they are read.
func (f *folder) findUsers() {
	f.users = map[string][]string{}
	for stem := range f.byStem {
		for _, path := range f.with(stem, ".aux") {
			l, err := load(path)
			if err != nil {
				continue
			}
			if aux, err := parseAuxiliary(l); err == nil {
				for _, mps := range f.named(aux.mps.text) {
					f.users[mps] = append(f.users[mps], path)
				}
			}
		}
	}
}
