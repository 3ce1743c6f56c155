package exchange

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"quarkpipe/internal/chain"
)

// stack joins arrays whose names differ only in a number along a new first axis, which that number labels. It does so
// where the names call the number a configuration, and for many lists of numbers in a file that stands alone.
func (f *File) stack(alone bool) {
	const many = 8
	if len(f.Arrays) < 2 || slices.ContainsFunc(f.Arrays, func(a *Array) bool { return a.Axes != nil }) {
		return
	}
	var rests []string
	groups := map[string][]numbered{}
	for i, parts := range chain.Split(namesOf(f.Arrays)) {
		if groups[parts.Rest] == nil {
			rests = append(rests, parts.Rest)
		}
		groups[parts.Rest] = append(groups[parts.Rest], numbered{f.Arrays[i], parts})
	}
	f.Arrays = nil
	for _, rest := range rests {
		group, first := groups[rest], groups[rest][0]
		unlike := func(other numbered) bool {
			return other.Number < 0 || other.Stream != first.Stream || kindOf(other.Array) != kindOf(first.Array) || other.FirstFastest
		}
		wanted := first.OfConfig && len(group) > 1 || alone && len(first.Shape) == 1 && len(group) >= many
		if wanted && !slices.ContainsFunc(group, unlike) {
			f.Arrays = append(f.Arrays, stacked(group))
			f.Notes = append(f.Notes, fmt.Sprintf("%d arrays, from %q on, are joined along a first axis", len(group), group[0].Name))
			continue
		}
		for _, member := range group {
			f.Arrays = append(f.Arrays, member.Array)
		}
	}
}

// numbered is an array with what its name says.
type numbered struct {
	*Array
	chain.Parts
}

// stacked sorts the group by its numbers.
func stacked(group []numbered) *Array {
	slices.SortStableFunc(group, func(a, b numbered) int { return a.Number - b.Number })
	first := group[0]
	whole := &Array{Name: first.Rest, Shape: append([]int{len(group)}, first.Shape...), Complex: first.Complex, Coordinates: first.Coordinates}
	whole.Labels = make([][]string, 1)
	for _, member := range group {
		whole.Labels[0] = append(whole.Labels[0], strconv.Itoa(member.Number))
		whole.Values = append(whole.Values, member.Values...)
	}
	if first.OfConfig {
		whole.Axes = Axes{ConfigAxis}
	}
	if whole.Name == "" {
		whole.Name, whole.Unnamed = "1", true
	}
	return whole
}

// dropNumberedNames leaves it to the names of the files where each has one dataset, and those differ only in a number.
// Programs put the configuration or the source there, which would else make every file another correlator.
func dropNumberedNames(files []*File) {
	if slices.ContainsFunc(files, func(f *File) bool { return len(f.Arrays) != 1 || f.OfConfigs || f.Arrays[0].Element != nil }) {
		return
	}
	letters := func(f *File) string { return strings.Join(strings.FieldsFunc(f.Arrays[0].Name, unicode.IsDigit), "") }
	if slices.ContainsFunc(files, func(f *File) bool { return letters(f) != letters(files[0]) }) ||
		!slices.ContainsFunc(files, func(f *File) bool { return f.Arrays[0].Name != files[0].Arrays[0].Name }) {
		return
	}
	for _, f := range files {
		f.Arrays[0].Name, f.Arrays[0].Unnamed = "1", true
	}
}
