package exchange

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"quarkpipe/internal/message"
	"quarkpipe/internal/textio"
)

// matches says whether a pattern, in which * stands for anything, names an array, one of its groups or the end of its path.
func matches(pattern string) func(name string) bool {
	parts := strings.Split(strings.ToValidUTF8(strings.Trim(pattern, "/"), "*"), "*")
	for i, part := range parts {
		parts[i] = regexp.QuoteMeta(part)
	}
	return regexp.MustCompile(`(^|/)` + strings.Join(parts, ".*") + `($|/)`).MatchString
}

// chosen keeps the arrays that the patterns name, or all if there are none. A pattern that names none is an error.
func chosen(arrays []*Array, patterns []string) ([]*Array, error) {
	wanted := map[*Array]bool{}
	for _, pattern := range patterns {
		fits, found := matches(pattern), false
		for _, a := range arrays {
			if fits(a.Name) {
				wanted[a], found = true, true
			}
		}
		if !found {
			return nil, fmt.Errorf("--dataset %s names none of its arrays, which are %s", pattern, message.Listed(namesOf(arrays)))
		}
	}
	return slices.DeleteFunc(slices.Clone(arrays), func(a *Array) bool { return patterns != nil && !wanted[a] }), nil
}

func namesOf(arrays []*Array) []string {
	names := make([]string, len(arrays))
	for i, a := range arrays {
		names[i] = a.Name
	}
	return names
}

// coordinateOf is the axis that an array such as "t" or "configs" labels, or "".
func coordinateOf(a *Array) Axis {
	axis := Axis(textio.Column(strings.TrimSuffix(path.Base(a.Name), "s")))
	if len(a.Shape) != 1 || axis != TimeAxis && axis != ConfigAxis {
		return ""
	}
	return axis
}

// Container reads a file of named arrays, of which only the names and shapes are known so far, and load fills in the
// values. Without patterns it takes all that are no single numbers, if those have one shape.
func Container(arrays []*Array, patterns []string, load func(*Array) error) (*File, error) {
	file := &File{}
	var candidates, coordinates []*Array
	for _, a := range arrays {
		switch {
		case coordinateOf(a) != "":
			coordinates = append(coordinates, a)
		case Size(a.Shape) > 1:
			candidates = append(candidates, a)
		}
	}
	if candidates == nil {
		return nil, errors.New("it holds no array of numbers")
	}
	var err error
	file.Arrays, err = chosen(candidates, patterns)
	if err != nil {
		return nil, err
	}
	differs := func(a *Array) bool { return !slices.Equal(a.Shape, file.Arrays[0].Shape) }
	if patterns == nil && slices.ContainsFunc(file.Arrays, differs) {
		return nil, askForDataset(file.Arrays)
	}
	values, all := 0, slices.Concat(file.Arrays, coordinates)
	for _, a := range all {
		values += Size(a.Shape)
		if len(a.Shape) > MaxRank {
			return nil, fmt.Errorf("%s has axes past the limit of %d", a.title(), MaxRank)
		}
	}
	if err := CheckSize(0, 0, values); err != nil {
		return nil, fmt.Errorf("%w; --dataset takes some of its arrays", err)
	}
	for _, a := range all {
		if err := load(a); err != nil {
			return nil, err
		}
	}
	file.joinParts()
	file.Chosen = true
	file.label(coordinates)
	return file, nil
}

func askForDataset(arrays []*Array) error {
	const mostShown = 12
	lines := []string{"its arrays differ in shape. Say which hold the correlators:"}
	for _, a := range arrays[:min(len(arrays), mostShown)] {
		lines = append(lines, fmt.Sprintf("  --dataset %s    of shape %s", quoted(a.Name), shapeText(a.Shape)))
	}
	if len(arrays) > mostShown {
		lines = append(lines, fmt.Sprintf("  and %d more; a group takes all in it, and * stands for anything", len(arrays)-mostShown))
	}
	return errors.New(strings.Join(lines, "\n"))
}

var plainWord = regexp.MustCompile(`^[\w./+=:][\w./+=:-]*$`)

// quoted spells a name for the shell.
func quoted(name string) string {
	if plainWord.MatchString(name) {
		return name
	}
	return "'" + strings.ReplaceAll(name, "'", `'\''`) + "'"
}

var realPartName = regexp.MustCompile(`(?i)^(.*[._/]|)(re|real)$`)

// joinParts makes one complex array of two such as pion/re and pion/im.
func (f *File) joinParts() {
	byName := map[string]*Array{}
	for _, a := range f.Arrays {
		byName[strings.ToLower(a.Name)] = a
	}
	joined := map[*Array]bool{}
	for _, re := range f.Arrays {
		parts := realPartName.FindStringSubmatch(re.Name)
		if parts == nil {
			continue
		}
		im := cmp.Or(byName[strings.ToLower(parts[1])+"im"], byName[strings.ToLower(parts[1])+"imag"])
		if im == nil || kindOf(im) != kindOf(re) || re.Complex {
			continue
		}
		values := make([]float64, 0, 2*len(re.Values))
		for i, value := range re.Values {
			values = append(values, value, im.Values[i])
		}
		stem := strings.TrimRight(parts[1], "._/")
		re.Name, re.Unnamed, re.Values, re.Complex, joined[im] = cmp.Or(stem, "1"), stem == "", values, true, true
	}
	f.Arrays = slices.DeleteFunc(f.Arrays, func(a *Array) bool { return joined[a] })
}

// label gives each array the coordinates that lie in its own group or above it, and are as long as one of its axes.
func (f *File) label(coordinates []*Array) {
	for _, c := range coordinates {
		labels, group, used := wholeNumbers(c.Values), path.Dir(c.Name)+"/", false
		for _, a := range f.Arrays {
			if labels == nil || c.Complex || !slices.Contains(a.Shape, len(labels)) || group != "./" && !strings.HasPrefix(a.Name, group) {
				continue
			}
			if a.Coordinates == nil {
				a.Coordinates = map[Axis][]string{}
			}
			a.Coordinates[coordinateOf(c)], used = labels, true
		}
		if used {
			f.Notes = append(f.Notes, fmt.Sprintf("%q labels the axis %s", path.Base(c.Name), coordinateOf(c)))
		} else if group == "./" {
			f.Notes = append(f.Notes, fmt.Sprintf("%s%q is ignored, since it has no whole number for each entry of an axis", message.Warning, c.Name))
		}
	}
}

// wholeNumbers is nil if there are others.
func wholeNumbers(values []float64) (labels []string) {
	for _, value := range values {
		if value != math.Trunc(value) || math.Abs(value) > 1<<53 {
			return nil
		}
		labels = append(labels, strconv.Itoa(int(value)))
	}
	return labels
}
