package main

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/tiebreak/tiebreak/solver/instance"
)

// instanceOutput is --out and --force, for the commands that write instances.
type instanceOutput struct {
	out   string
	force bool
}

func addInstanceOutput(cmd *cobra.Command) *instanceOutput {
	o := &instanceOutput{}
	cmd.Flags().StringVarP(&o.out, "out", "o", "", "a file, or a folder to hold NAME.txt for each instance (default stdout)")
	cmd.Flags().BoolVar(&o.force, "force", false, "replace a file that exists with other content")
	return o
}

// check refuses, before any work, an --out that cannot hold count instances.
func (o *instanceOutput) check(count int) error {
	if count > 1 && (o.toStdout() || filepath.Ext(o.out) == ".txt" && !o.isFolder()) {
		return badInput(fmt.Errorf("there are %d instances to write; name a folder for them with --out", count))
	}
	switch ext := filepath.Ext(o.out); ext {
	case ".mps", ".aux", ".lp", ".gz":
		return badInput(fmt.Errorf("--out %s: instances are written in the text format, not as %s; end the name in .txt", o.out, ext))
	}
	return nil
}

func (o *instanceOutput) toStdout() bool { return o.out == "" || o.out == "-" }

func (o *instanceOutput) isFolder() bool {
	info, err := os.Stat(o.out)
	return err == nil && info.IsDir() || os.IsPathSeparator(o.out[len(o.out)-1])
}

// write writes one of count instances, and prints the path of a file.
func (o *instanceOutput) write(cmd *cobra.Command, inst *instance.Instance, count int) error {
	var text bytes.Buffer
	if err := instance.Write(&text, inst); err != nil {
		return badInput(err)
	}
	if o.toStdout() {
		_, err := text.WriteTo(cmd.OutOrStdout())
		return err
	}
	path := o.out
	if count > 1 || o.isFolder() {
		path = filepath.Join(path, inst.Name+".txt")
	}
	if err := o.save(path, text.Bytes()); err != nil {
		return err
	}
	_, err := fmt.Fprintln(cmd.OutOrStdout(), path)
	return err
}

// save leaves the old file or the new one, never part of either.
func (o *instanceOutput) save(path string, data []byte) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	switch info, err := os.Stat(path); {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return badInput(err)
	case !info.Mode().IsRegular():
		return os.WriteFile(path, data, 0o644) // a pipe or a device must not be renamed over
	case !o.force:
		if old, err := os.ReadFile(path); err != nil || !bytes.Equal(old, data) {
			return badInput(fmt.Errorf("%s exists with other content; choose another --out, or pass --force to replace it", path))
		}
		return nil
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	temp := filepath.Join(filepath.Dir(path), fmt.Sprintf(".tiebreak-%d.tmp", os.Getpid()))
	err := os.WriteFile(temp, data, 0o644)
	if err == nil {
		err = os.Rename(temp, path)
	}
	if err != nil {
		_ = os.Remove(temp)
		return fmt.Errorf("writing %s: %w", path, err)
	}
	return nil
}
