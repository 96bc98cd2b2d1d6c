// Package sheet holds a table of the report, and writes it for a page, as CSV and as JSON.
package sheet

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

// Version is the version of the tables' JSON. It changes only if a key changes its meaning or goes.
const Version = 1

// Column describes one column.
type Column struct {
	// Key names the column in CSV and JSON, and Heading on the page.
	Key, Heading string
	// Format writes a number for the page. It is nil for a column of text.
	Format func(float64) string
}

// Sheet is a table. A cell is a string, a bool, an int, a float64, or nil for no value.
type Sheet struct {
	Name    string
	Columns []Column
	Rows    [][]any
}

// Show returns a cell as the page shows it.
func (c Column) Show(cell any) string {
	switch v := cell.(type) {
	case int:
		return c.Format(float64(v))
	case float64:
		return c.Format(v)
	case string:
		return v
	case bool:
		if v {
			return "yes"
		}
	}
	return ""
}

// CSV returns the table with its keys as the header.
func (s Sheet) CSV() ([]byte, error) {
	records := make([][]string, 1, 1+len(s.Rows))
	for _, c := range s.Columns {
		records[0] = append(records[0], c.Key)
	}
	for _, row := range s.Rows {
		record := make([]string, len(row))
		for i, cell := range row {
			switch v := cell.(type) {
			case nil:
			case string:
				record[i] = inert(v)
			case float64:
				record[i] = strconv.FormatFloat(v, 'g', 6, 64)
			default:
				record[i] = fmt.Sprint(v)
			}
		}
		records = append(records, record)
	}
	var out bytes.Buffer
	err := csv.NewWriter(&out).WriteAll(records)
	return out.Bytes(), err
}

// inert keeps a spreadsheet from running text as a formula, even one that splits cells at semicolons or tabs.
func inert(text string) string {
	var out strings.Builder
	start := true
	for _, r := range text {
		if unicode.IsControl(r) {
			r = ' '
		}
		if start && strings.ContainsRune("=+-@＝＋－＠", r) {
			out.WriteByte('\'')
		}
		out.WriteRune(r)
		start = r == ';' || start && (r == '"' || unicode.IsSpace(r))
	}
	return out.String()
}

// JSON returns the table as an object with its version, its name and an object for each row.
func (s Sheet) JSON() ([]byte, error) {
	rows := make([]map[string]any, len(s.Rows))
	for i, row := range s.Rows {
		rows[i] = map[string]any{}
		for j, cell := range row {
			rows[i][s.Columns[j].Key] = cell
		}
	}
	out, err := json.Marshal(struct {
		Version int              `json:"version"`
		Table   string           `json:"table"`
		Rows    []map[string]any `json:"rows"`
	}{Version, s.Name, rows})
	return append(out, '\n'), err
}
