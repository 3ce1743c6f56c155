package testenv

import (
	"strconv"
	"strings"
	"testing"
)

// Rows reads a TSV with a header line.
func Rows(text string) []map[string]string {
	lines := strings.Split(strings.TrimSpace(text), "\n")
	var rows []map[string]string
	for _, line := range lines[1:] {
		row, cells := map[string]string{}, strings.Split(line, "\t")
		for i, column := range strings.Split(lines[0], "\t") {
			row[column] = cells[i]
		}
		rows = append(rows, row)
	}
	return rows
}

// Number reads a cell.
func Number(tb testing.TB, text string) float64 {
	tb.Helper()
	x, err := strconv.ParseFloat(text, 64)
	if err != nil {
		tb.Fatal(err)
	}
	return x
}

// Key joins some cells of a row.
func Key(row map[string]string, columns ...string) string {
	var cells []string
	for _, column := range columns {
		cells = append(cells, row[column])
	}
	return strings.Join(cells, " ")
}
