package console

import (
	"encoding/json"
	"io"
	"strings"
	"unicode"
)

// JSON writes v as one line of JSON.
func JSON(w io.Writer, v any) error {
	return json.NewEncoder(w).Encode(v)
}

// Text makes text from a file or a chain safe to print: control characters, which could drive the terminal, and
// characters that reorder a line become U+FFFD.
func Text(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			return unicode.ReplacementChar
		}
		return r
	}, s)
}

// Limits is what every report on a sealed vote has to say.
const Limits = `Limits: the tallier can read every ballot. B-privacy measures what the published result leaks,
assuming that voters do not prove their choice to a briber some other way.`
