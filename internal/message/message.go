// Package message has the wording that the notes and errors of all layers share.
package message

import (
	"fmt"
	"strings"
)

// Warning opens a note that the user may have to act on.
const Warning = "warning: "

// Under puts the name of a part before a note, which stays a warning if it is one.
func Under(part, note string) string {
	if text, warns := strings.CutPrefix(note, Warning); warns {
		return Warning + part + ": " + text
	}
	return part + ": " + note
}

// Listed joins names, and counts those past the first few.
func Listed(names []string) string {
	const most = 8
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}

// Count is like "1 task" or "3 tasks".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}
