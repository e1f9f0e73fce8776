package main

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/tiebreak/tiebreak/internal/textfile"
	"github.com/tiebreak/tiebreak/solver/behaviour"
)

// row is a line of a CSV file. Its getters keep the first fault for readSheet.
type row struct {
	place  string // file and line
	header map[string]int
	fields []string
	fault  error
}

// readSheet calls use on each row of a CSV file that has the given columns.
func readSheet(path string, columns []string, use func(*row)) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	text, err := textfile.Decode(path, data)
	if err != nil {
		return err
	}
	reader := csv.NewReader(strings.NewReader(text))
	reader.TrimLeadingSpace = true
	names, err := reader.Read()
	if err != nil && !errors.Is(err, io.EOF) {
		return fmt.Errorf("%s: %w", path, err)
	}
	header := map[string]int{}
	for _, column := range columns {
		header[column] = slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(strings.TrimSpace(name), column) })
		if header[column] < 0 {
			return fmt.Errorf("%s:1: no column %q; the first line must name the columns, with commas between them", path, column)
		}
	}
	for {
		fields, err := reader.Read()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case len(fields) > 0 && strings.TrimSpace(strings.Join(fields, "")) == "":
			continue // spreadsheets save empty rows
		case err != nil:
			return fmt.Errorf("%s: %w", path, err)
		}
		line, _ := reader.FieldPos(0)
		r := row{place: fmt.Sprintf("%s:%d", path, line), header: header, fields: fields}
		if use(&r); r.fault != nil {
			return fmt.Errorf("%s: %w", r.place, r.fault)
		}
	}
}

func (r *row) fail(format string, args ...any) {
	if r.fault == nil {
		r.fault = fmt.Errorf(format, args...)
	}
}

func (r *row) text(column string) string { return strings.TrimSpace(r.fields[r.header[column]]) }

// word returns a field that must be one of choices.
func (r *row) word(column string, choices ...string) string {
	word := strings.ToLower(r.text(column))
	if !slices.Contains(choices, word) {
		r.fail("%s %q is not one of %s", column, r.text(column), strings.Join(choices, ", "))
	}
	return word
}

// number is NaN for an empty field.
func (r *row) number(column string) float64 {
	text := r.text(column)
	if text == "" {
		return math.NaN()
	}
	v, err := strconv.ParseFloat(text, 64)
	if err != nil {
		r.fail("%s %q is not a number such as -1234.5", column, text)
	}
	return v
}

func (r *row) behaviour() behaviour.Behaviour {
	b, err := behaviour.Parse(r.text("behaviour"))
	if err != nil {
		r.fail("%w", err)
	}
	return b
}
