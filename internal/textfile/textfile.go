// Package textfile decodes text files as editors and shells save them.
package textfile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

const byteOrderMark = "\ufeff"

// lineEnds lists the longest first. CR CR LF is CRLF written through a text-mode stream.
var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

// Decode returns data as UTF-8 with "\n" line ends and no byte-order mark. It
// reads UTF-8, and UTF-16 and UTF-32 of either byte order, marked or not.
//
// A legacy code page cannot be told from its bytes, so it is refused, as is binary
// data. The error starts with name and the line.
func Decode(name string, data []byte) (string, error) {
	return DecodeCommented(name, data, "")
}

// DecodeCommented is Decode for a format that ignores the lines that start with one
// of the characters in marks. Those lines may be in any code page.
func DecodeCommented(name string, data []byte, marks string) (string, error) {
	text, whole := "", true
	if width, order := detect(data); width == 1 {
		text = string(data)
	} else {
		text, whole = decodeWide(data, width, order)
	}
	if strings.Contains(text, "\r") {
		text = lineEnds.Replace(text)
	}
	if !whole {
		return "", fmt.Errorf("%s:%d: the UTF-16 or UTF-32 text is damaged or cut short; save the file as UTF-8",
			name, 1+strings.Count(text, "\n"))
	}
	// Files joined end to end have marks in the middle, and DOS ends a file with Ctrl-Z.
	text = strings.TrimSuffix(strings.ReplaceAll(text, byteOrderMark, ""), "\x1a")
	if utf8.ValidString(text) && !strings.Contains(text, "\x00") {
		return text, nil
	}
	if err := findFault(name, text, marks); err != nil {
		return "", err
	}
	return strings.ToValidUTF8(text, "?"), nil
}

// findFault describes the first line that is not text.
func findFault(name, text, marks string) error {
	number := 0
	for line := range strings.Lines(text) {
		number++
		if strings.Contains(line, "\x00") {
			return fmt.Errorf("%s:%d: found a NUL byte, so this is not a text file; save it as plain text in UTF-8", name, number)
		}
		if strings.IndexByte(marks, line[0]) >= 0 {
			continue
		}
		for i, r := range line {
			if r == utf8.RuneError && !strings.HasPrefix(line[i:], string(utf8.RuneError)) {
				return fmt.Errorf("%s:%d: byte 0x%02X is not UTF-8, and the file does not say which code page it uses; save it as UTF-8",
					name, number, line[i])
			}
		}
	}
	return nil
}

// detect returns the bytes in a code unit, and their order.
func detect(data []byte) (int, binary.ByteOrder) {
	orders := []binary.ByteOrder{binary.LittleEndian, binary.BigEndian}
	sample := data[:min(len(data), 4096)]
	if bytes.HasPrefix(data, []byte(byteOrderMark)) {
		return 1, nil
	}
	for _, width := range []int{4, 2} {
		for _, order := range orders {
			// Our formats are mostly ASCII, which the wrong width or order never yields.
			ascii, units := 0, len(sample)/width
			for i := range units {
				switch r := unit(sample[i*width:], width, order); {
				case i == 0 && r == 0xFEFF:
					return width, order
				case r > 0 && r < utf8.RuneSelf:
					ascii++
				}
			}
			if 2*ascii > units {
				return width, order
			}
		}
	}
	return 1, nil
}

func unit(data []byte, width int, order binary.ByteOrder) rune {
	if width == 2 {
		return rune(order.Uint16(data))
	}
	return rune(order.Uint32(data))
}

// decodeWide returns the text up to the first fault, and whether there was none.
// The decoders of x/text put U+FFFD for a fault and go on, which would hide it.
func decodeWide(data []byte, width int, order binary.ByteOrder) (string, bool) {
	var text strings.Builder
	text.Grow(len(data) / width)
	for ; len(data) >= width; data = data[width:] {
		r := unit(data, width, order)
		if width == 2 && utf16.IsSurrogate(r) && len(data) >= 4 {
			if r = utf16.DecodeRune(r, unit(data[2:], 2, order)); r == utf8.RuneError {
				break
			}
			data = data[2:]
		}
		if !utf8.ValidRune(r) {
			break
		}
		text.WriteRune(r)
	}
	return text.String(), len(data) == 0
}
