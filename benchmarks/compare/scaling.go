package main

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"
)

// measureScaling asks for more: discs, time and digits.
func measureScaling(p *page) {
	p.table("Two threads | Time | Peak memory | Estimate | Over the row above: time | Memory",
		growth("16 discs", discs(4, 4), "160 discs", discs(16, 10)),
		longer("gusty_wall"), longer("quench"))
	p.digits("example1", "example3", "waves", "loose_pin", "disc_source", "flower_box", "conductor", "insulator")
}

// growth returns the rows of a problem and of a larger one.
func growth(smallName string, small knownCase, largeName string, large knownCase) string {
	a, b := small.try(2, 0), large.try(2, 0)
	cells := func(name string, t trial) string {
		return fmt.Sprintf("%s | %s | %.0f MB | %.1e", name, duration(t.Seconds), t.megabytes, t.estimates()["state"])
	}
	return fmt.Sprintf("%s | | |\n| %s | %s | %s", cells(smallName, a), cells(largeName, b), times(b.Seconds/a.Seconds), times(b.megabytes/a.megabytes))
}

// discs has a conductor in each cell of a grid, with the size and the scatter of those in sixteen_discs.
func discs(columns, rows int) knownCase {
	var text strings.Builder
	fmt.Fprintf(&text, `domain = { shape = "box", min = [0, 0], max = [%d, %d] }
[equation]
beta = { disc = 20, outside = 1 }
faces = { all = { flux = 0 }, x1_min = { value = 1 }, x1_max = { value = 0 } }
`, columns, rows)
	random := rand.New(rand.NewPCG(1, 1))
	centre := func(cell int) float64 { return float64(cell) + 0.42 + 0.16*random.Float64() }
	for i := range columns * rows {
		fmt.Fprintf(&text, "[[region]]\nname = \"disc\"\nshape = \"ball\"\ncenter = [%.3f, %.3f]\nradius = 0.32\n", centre(i%columns), centre(i/columns))
	}
	return knownCase{Name: fmt.Sprint(columns*rows, " discs"), text: []byte(text.String())}
}

func longer(name string) string {
	c := findCase(name)
	long := knownCase{Name: name, text: regexp.MustCompile(`(?m)^final_time = ([\d.]+)`).ReplaceAll(c.text, []byte(`final_time = "10*$1"`))}
	return growth(name, c, "ten times as long", long)
}

// digits takes smooth problems whose answers are closed forms.
func (p *page) digits(names ...string) {
	var rows []string
	for _, name := range names {
		t := findCase(name).try(2, 1e-9)
		rows = append(rows, fmt.Sprintf("%s | %s | %s | %.1e | %.1e", name, duration(t.Seconds), t.Stop, t.estimates()["state"], t.error("state")))
	}
	p.table("With `--tol 1e-9` | Time | Stop | State: estimate | Error", rows...)
}
