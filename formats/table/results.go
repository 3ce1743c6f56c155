package table

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
)

// Cell is a string, an int, a float64 or a bool. A number that is not finite is undefined.
type Cell any

// Table holds results.
type Table struct {
	Name    string
	Columns []string
	Rows    [][]Cell
}

// New starts a table whose column names are separated by spaces.
func New(name, columns string) *Table { return &Table{Name: name, Columns: strings.Fields(columns)} }

// Add appends a row.
func (t *Table) Add(cells ...Cell) { t.Rows = append(t.Rows, cells) }

// WriteTSV writes a header line and the rows. An undefined number is "nan".
func (t *Table) WriteTSV(w io.Writer) error {
	lines := []string{join(t.Columns...)}
	for _, row := range t.Rows {
		fields := make([]string, len(row))
		for i, cell := range row {
			switch value := cell.(type) {
			case float64:
				fields[i] = formatFloat(value)
			case bool:
				fields[i] = yesNo(value)
			case int:
				fields[i] = strconv.Itoa(value)
			default:
				fields[i] = quote(fmt.Sprint(value))
			}
		}
		lines = append(lines, strings.Join(fields, "\t"))
	}
	_, err := io.WriteString(w, strings.Join(lines, "\n")+"\n")
	return err
}

func undefined(value float64) bool { return math.IsNaN(value) || math.IsInf(value, 0) }

func formatFloat(value float64) string {
	if undefined(value) {
		return "nan"
	}
	return strconv.FormatFloat(value, 'g', -1, 64)
}

// WriteJSON writes one object: the notes, and each table under its name as a list of objects.
// An undefined number is null.
func WriteJSON(w io.Writer, tables []*Table, notes []string) error {
	var out jsonBuffer
	out.put("{\n  \"notes\": ", append([]string{}, notes...))
	for _, t := range tables {
		out.put(",\n  ", t.Name)
		out.WriteString(": [")
		for r, row := range t.Rows {
			lead := strings.Repeat(",", min(r, 1)) + "\n    {"
			for c, cell := range row {
				if value, ok := cell.(float64); ok && undefined(value) {
					cell = nil
				}
				out.put(lead, t.Columns[c])
				out.put(": ", cell)
				lead = ", "
			}
			out.WriteString("}")
		}
		out.WriteString("\n  ]")
	}
	out.WriteString("\n}\n")
	if out.err != nil {
		return out.err
	}
	_, err := out.WriteTo(w)
	return err
}

// jsonBuffer keeps the columns in their order, which a map would not.
type jsonBuffer struct {
	bytes.Buffer
	err error
}

func (b *jsonBuffer) put(lead string, value any) {
	encoded, err := json.Marshal(value)
	if err != nil {
		b.err = err
	}
	b.WriteString(lead)
	b.Write(encoded)
}
