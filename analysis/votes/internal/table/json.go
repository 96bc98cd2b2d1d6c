package table

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/tidwall/gjson"
)

// maxDepth is how deep records, and values within a record, are looked for. No column has a key longer than maxKey.
const maxDepth, maxKey = 8, 128

var (
	// preamble matches what may stand above JSON: a code fence or comments.
	preamble  = regexp.MustCompile("^(?:\\s*(?:```|//|#)[^\n]*\n)*\\s*")
	jsonStart = regexp.MustCompile(`^(?:\{\s*["}]|\[\s*[\[\]{])`)
)

// findJSON returns where the JSON in s starts, if it is not CSV.
func findJSON(s string) (start int, ok bool) {
	start = len(preamble.FindString(s[:min(len(s), headerBytes)]))
	return start, jsonStart.MatchString(s[start:min(len(s), start+headerBytes)])
}

// jsonTable makes a row of every object that holds no list of further objects. That finds the records whatever wraps
// them: nothing, a GraphQL reply, several pages of them, or the proposals that they belong to.
type jsonTable struct {
	*Table
	schema  Schema
	source  string
	columns map[string]*Column // nil for a name that is not wanted
	// The line that the offset is on.
	offset, line int
	cells        []cell // of the record at hand, after those that it inherits
	err          error
}

type cell struct {
	column *Column
	value  string
}

func parseJSON(s string, start int, schema Schema) (*Table, error) {
	t := &jsonTable{Table: &Table{progress: schema.Progress}, schema: schema, source: s, columns: map[string]*Column{}, line: 1}
	// gjson takes its input on trust, so encoding/json checks each document first, and limits its depth.
	for from := start; from < len(s) && t.err == nil; {
		document := firstDocument(s[from:])
		if !json.Valid([]byte(document.Raw)) {
			return nil, t.explain(from)
		}
		document.Index = from
		t.walk(document, 0)
		from = len(s) - len(strings.TrimLeftFunc(s[from+len(document.Raw):], isBlank))
	}
	return t.Table, t.err
}

// firstDocument returns the object or array at the start of s, which need not be valid, or nothing.
func firstDocument(s string) (first gjson.Result) {
	if s[0] == '{' || s[0] == '[' {
		gjson.ForEachLine(s, func(document gjson.Result) bool {
			first = document
			return false
		})
	}
	return first
}

// explain says what is wrong with the document that starts at from.
func (t *jsonTable) explain(from int) error {
	err := json.NewDecoder(strings.NewReader(t.source[from:])).Decode(new(json.RawMessage))
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("line %d: the JSON stops before its end, so the file was cut off: export it again", t.lineAt(len(t.source)))
	}
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		from += int(syntax.Offset) - 1
	} else {
		err = errors.New("a value stands outside any object")
	}
	next := "mend it there, or export it again"
	if !utf8.ValidString(t.source) {
		next = "the file is not UTF-8, so name its code page with --encoding"
	}
	return fmt.Errorf("line %d: the JSON is not valid (%w): %s", t.lineAt(from), err, next)
}

func (t *jsonTable) lineAt(offset int) int {
	if offset = min(offset, len(t.source)); offset > t.offset {
		t.line += strings.Count(t.source[t.offset:offset], "\n")
		t.offset = offset
	}
	return t.line
}

func (t *jsonTable) walk(v gjson.Result, depth int) {
	switch {
	case depth > maxDepth || t.err != nil:
	case v.IsArray():
		v.ForEach(func(_, element gjson.Result) bool {
			t.walk(element, depth+1)
			return t.err == nil
		})
	case v.IsObject():
		inherited := len(t.cells)
		lists := t.flatten(v, "", depth)
		if lists && t.schema.Fit(names(t.cells[inherited:])) < t.schema.Perfect {
			t.cells = t.cells[:inherited]
			t.descend(v, depth)
		} else if len(t.cells) > inherited {
			t.addRecord(v.Index)
		}
		t.cells = t.cells[:inherited]
	}
}

// descend walks the members of a wrapper. The records in its "votes" inherit the proposal that it names, or that it is.
func (t *jsonTable) descend(wrapper gjson.Result, depth int) {
	var nested []gjson.Result
	byKey := map[string]gjson.Result{}
	wrapper.ForEach(func(key, member gjson.Result) bool {
		if member.IsObject() && t.hasList(member, depth+1) || isList(member) {
			nested = append(nested, member)
		}
		if len(byKey) < maxNames {
			byKey[key.Str] = member
		}
		return true
	})
	switch proposal := byKey["proposal"]; {
	case !byKey["votes"].IsArray():
	case proposal.IsObject():
		t.flatten(proposal, "proposal.", depth)
	case proposal.Exists():
		t.put("proposal", proposal)
	default:
		for _, key := range []string{"id", "proposalId", "proposal_id"} {
			t.put("proposal.id", byKey[key])
		}
		t.put("proposal.choices", byKey["choices"])
	}
	for _, member := range nested {
		t.walk(member, depth+1)
	}
}

func isList(v gjson.Result) bool {
	return v.IsArray() && strings.HasPrefix(strings.TrimLeftFunc(v.Raw[1:], isBlank), "{")
}

func (t *jsonTable) hasList(object gjson.Result, depth int) bool {
	before := len(t.cells)
	defer func() { t.cells = t.cells[:before] }()
	return t.flatten(object, "", depth)
}

// flatten collects the wanted values of an object, and reports whether it holds a list of objects.
func (t *jsonTable) flatten(object gjson.Result, prefix string, depth int) (lists bool) {
	object.ForEach(func(key, member gjson.Result) bool {
		if len(key.Str) > maxKey {
			return true
		}
		name := prefix + key.Str
		if isList(member) || key.Str == "votes" && member.IsArray() { // an empty list is not a weight
			lists = true
			return true
		}
		t.put(name, member)
		if member.IsObject() && depth < maxDepth && t.flatten(member, name+".", depth+1) {
			lists = true
		}
		return t.err == nil
	})
	return lists
}

func (t *jsonTable) put(name string, v gjson.Result) {
	if !v.Exists() {
		return
	}
	column, known := t.columns[name]
	if !known && t.err == nil {
		if t.schema.Wants(name) {
			column, t.err = t.addColumn(name)
		}
		if column != nil || len(t.Names) < maxNames {
			t.columns[name], t.Names = column, append(t.Names, name)
		}
	}
	if column == nil {
		return
	}
	written := v.Raw // a number keeps all its digits
	if v.Type == gjson.String {
		written = v.Str
	}
	if written = value(written); written == "" {
		return
	}
	if len(t.cells) > maxColumns*maxDepth {
		t.err = fmt.Errorf("line %d: an object repeats the key %q: export the votes again", t.lineAt(v.Index), name)
	}
	t.cells = append(t.cells, cell{column, written})
}

func (t *jsonTable) addRecord(offset int) {
	if t.err == nil {
		t.err = t.addRow(t.lineAt(offset))
	}
	if t.err == nil {
		for _, c := range t.cells {
			c.column.Cells[t.Rows()-1] = c.value
		}
	}
}

func names(cells []cell) []string {
	out := make([]string, len(cells))
	for i, c := range cells {
		out[i] = c.column.Name
	}
	return out
}
