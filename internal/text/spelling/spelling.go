// Package spelling suggests what a mistyped name was meant to be.
package spelling

import (
	"fmt"
	"slices"
	"strings"
)

// Hint returns "did you mean …?" with the known name nearest to the given one.
// If none is near, it also lists a few of them.
func Hint(name string, known []string) string {
	if len(known) == 0 {
		return "there are none"
	}
	const longest, listed = 64, 14
	typed := []rune(strings.ToLower(name))
	typed = typed[:min(len(typed), longest)]
	known = slices.Sorted(slices.Values(known))
	nearest, least := "", longest+1
	for _, candidate := range known {
		letters := []rune(strings.ToLower(candidate))
		if d := distance(typed, letters[:min(len(letters), longest)]); d < least {
			nearest, least = candidate, d
		}
	}
	if least <= (len(typed)+1)/2 || len(known) > listed {
		return fmt.Sprintf("did you mean %q?", nearest)
	}
	if len(known) == 1 {
		return fmt.Sprintf("there is only %q", nearest)
	}
	return fmt.Sprintf("the nearest is %q, of %s", nearest, strings.Join(known, ", "))
}

// distance counts insertions, deletions, changes and swaps of neighbours.
func distance(a, b []rune) int {
	older, previous, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, previous, row = previous, row, older
		row[0] = i + 1
		for j := range b {
			row[j+1] = min(row[j], previous[j+1], previous[j]) + 1
			if a[i] == b[j] {
				row[j+1] = previous[j]
			} else if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
