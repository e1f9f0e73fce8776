package textfile

import (
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var encodings = map[string]encoding.Encoding{
	"UTF-8":           unicode.UTF8,
	"UTF-8 marked":    unicode.UTF8BOM,
	"UTF-16LE":        unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
	"UTF-16BE":        unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	"UTF-16LE marked": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
	"UTF-16BE marked": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
	"UTF-32LE":        utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM),
	"UTF-32BE":        utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
	"UTF-32LE marked": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
	"UTF-32BE marked": utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
}

func TestDecode(t *testing.T) {
	for name, e := range encodings {
		for _, want := range []string{"", "a", "name: été\n\nβ: 𝛽 \ufffd 1\n"} {
			for _, end := range []string{"\n", "\r\n", "\r", "\r\r\n"} {
				data, err := e.NewEncoder().String(strings.ReplaceAll(want, "\n", end))
				require.NoError(t, err)
				got, err := Decode("f", []byte(data))
				require.NoError(t, err, "%s %q", name, end)
				require.Equal(t, want, got, "%s %q", name, end)
			}
		}
	}
	got, err := Decode("f", []byte("\ufeffa\n\ufeffb\n\x1a"))
	require.NoError(t, err)
	require.Equal(t, "a\nb\n", got)
}

func TestDecodeRefuses(t *testing.T) {
	for data, want := range map[string]string{
		"a\r\ncaf\xe9\r\n":                    "f:2: byte 0xE9 is not UTF-8",
		"# caf\xe9\n":                         "f:1: byte 0xE9 is not UTF-8",
		"first\nsecond\nthi\x00rd\n":          "f:3: found a NUL byte",
		"\xff\xfea\x00\n\x00b":                "f:2: the UTF-16 or UTF-32 text is damaged",
		"\xff\xfea\x00\x00\xd8b\x00":          "f:1: the UTF-16 or UTF-32 text is damaged",
		"\xff\xfea\x00\x00\xd8":               "f:1: the UTF-16 or UTF-32 text is damaged",
		"\xff\xfe\x00\x00\xff\xff\xff\x7f":    "f:1: the UTF-16 or UTF-32 text is damaged",
		"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR": "f:1: byte 0x89",
	} {
		_, err := Decode("f", []byte(data))
		require.ErrorContains(t, err, want, "%q", data)
	}
}

func TestCommentsMayBeInAnyCodePage(t *testing.T) {
	got, err := DecodeCommented("f", []byte("* caf\xe9\nx\n"), "#*")
	require.NoError(t, err)
	require.Equal(t, "* caf?\nx\n", got)
	for _, data := range []string{"* caf\xe9\nx\xe9\n", "* caf\xe9\n *x\xe9\n"} {
		_, err = DecodeCommented("f", []byte(data), "#*")
		require.ErrorContains(t, err, "f:2: byte 0xE9")
	}
}

func FuzzDecode(f *testing.F) {
	for _, e := range encodings {
		data, err := e.NewEncoder().Bytes([]byte("# é\r\n1 𝛽\r"))
		require.NoError(f, err)
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		text, err := DecodeCommented("f", data, "#")
		if err != nil {
			require.Regexp(t, `^f:\d+: `, err.Error())
			return
		}
		require.True(t, utf8.ValidString(text))
		require.False(t, strings.ContainsAny(text, "\r\x00\ufeff"), "%q", text)
	})
}
