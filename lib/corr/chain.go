package corr

import (
	"fmt"
	"strconv"

	"quarkpipe/internal/analysis/stats"
	"quarkpipe/internal/message"
)

// ConfigNumbers returns the numbers in labels that differ in one run of digits and in nothing else,
// such as "conf.0100.h5" and "conf.0110.h5". It returns nil for other labels.
func ConfigNumbers(labels []string) []int {
	if len(labels) == 0 {
		return nil
	}
	first := runs(labels[0])
	counter := -1
	split := make([][]string, len(labels))
	for i, label := range labels {
		split[i] = runs(label)
		if len(split[i]) != len(first) {
			return nil
		}
		for r, run := range split[i] {
			if run != first[r] && counter >= 0 && counter != r {
				return nil
			} else if run != first[r] {
				counter = r
			}
		}
	}
	if counter < 0 && len(first) != 1 {
		return nil
	}
	numbers := make([]int, len(labels))
	for i := range labels {
		number, err := strconv.ParseUint(split[i][max(counter, 0)], 10, 60)
		if err != nil {
			return nil
		}
		numbers[i] = int(number)
	}
	return numbers
}

func runs(text string) (all []string) {
	for text != "" {
		run := leadingRun(text)
		all, text = append(all, run), text[len(run):]
	}
	return all
}

// chainPositions counts the ordered configurations of one stream in steps of their spacing, and describes the gaps.
// Configurations with no numbers, or no even spacing, are counted one by one.
func chainPositions(count int, numbers []int) (positions []int, note string) {
	positions = stats.Consecutive(count)
	if len(numbers) < 3 {
		return positions, ""
	}
	step := numbers[1] - numbers[0]
	for i := range numbers[1:] {
		step = min(step, numbers[i+1]-numbers[i])
	}
	var gaps []string
	for i := range numbers[1:] {
		distance := numbers[i+1] - numbers[i]
		if step <= 0 || distance%step != 0 || (numbers[i+1]-numbers[0])/step >= stats.StreamGap {
			return positions, "the configuration numbers are unevenly spaced; autocorrelation is measured in their order"
		}
		switch from, to := numbers[i]+step, numbers[i+1]-step; {
		case from == to:
			gaps = append(gaps, strconv.Itoa(from))
		case from < to:
			gaps = append(gaps, fmt.Sprintf("%d to %d", from, to))
		}
	}
	for i, number := range numbers {
		positions[i] = (number - numbers[0]) / step
	}
	if missing := positions[count-1] + 1 - count; missing > 0 {
		note = fmt.Sprintf("gaps in the configurations, %d missing at spacing %d: %s", missing, step, message.Listed(gaps))
	}
	return positions, note
}
