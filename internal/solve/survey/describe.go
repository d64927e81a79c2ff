package survey

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// A Line is one statement about a problem.
type Line struct{ Topic, Text string }

// A description is the lines while they are written.
type description struct {
	*Survey
	lines []Line
}

func (d *description) say(topic, format string, args ...any) {
	d.lines = append(d.lines, Line{topic, fmt.Sprintf(format, args...)})
}

// Describe says how the problem was understood. The text is for people, and may change.
func (s *Survey) Describe() []Line {
	d := &description{Survey: s}
	d.sayDomain()
	d.sayRegions()
	d.sayEquation()
	d.sayContacts()
	d.sayFaces()
	d.sayControl()
	switch p := s.problem; {
	case p.Derive:
		d.say("exact", "given, and the data are derived from it")
	case p.HasExact(pde.State) || p.HasExact(pde.Adjoint):
		d.say("exact", "given, for the error report alone")
	}
	return d.lines
}

// size names the measure of something with a dimension.
func size(dim int, measure float64) string {
	if dim == 0 {
		return counted(int(measure+0.5), "point")
	}
	return fmt.Sprintf("%s %.4g", [...]string{1: "length", 2: "area", 3: "volume"}[dim], measure)
}

func counted(count int, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", count, noun)
}

func (d *description) sayDomain() {
	p := d.problem
	text := fmt.Sprintf("%d-D %s", p.Dim, p.Domain.Kind)
	if p.Add != nil {
		text += ", plus " + counted(len(p.Add), "shape")
	}
	if p.Cut != nil {
		text += ", less " + counted(len(p.Cut), "shape")
	}
	var volume float64
	for _, part := range d.Volumes {
		volume += part
	}
	text += fmt.Sprintf(", from %.6g to %.6g; %s", p.Bounds.Min[:p.Dim], p.Bounds.Max[:p.Dim], size(p.Dim, volume))
	if d.Components > 1 {
		text += ", in " + counted(d.Components, "separate piece")
	}
	d.say("domain", "%s", text)
}

func (d *description) sayRegions() {
	p := d.problem
	if p.Regions == nil {
		d.say("interface", "none: one material")
		return
	}
	for i, name := range p.Subdomains {
		if d.Volumes[i] == 0 {
			continue
		}
		text := fmt.Sprintf("%.3g%% of the domain", 100*d.share(func(k int) bool { return k == i }))
		if d.Parts[i] > 1 {
			text += ", in " + counted(d.Parts[i], "connected part")
		}
		if d.area(func(b *border) bool { return b.Subdomain == i }) > d.sliver() {
			text += ", reaching the boundary"
		} else {
			text += ", enclosed"
		}
		if p.TwoSided && i == 0 {
			d.say("interface", "%s; the inside is %s", p.Regions[0].Shape.Kind, text)
		} else if !p.TwoSided || d.Parts[i] > 1 {
			d.say("region", "%s: %s", name, text)
		}
	}
}

// bySubdomain joins what is said of each subdomain. It leaves out those of which nothing is said.
func (d *description) bySubdomain(say func(i int, m *pde.Material, probes []probe) string) string {
	var texts []string
	names, present := map[string][]string{}, 0
	for i, probes := range d.interior {
		if probes == nil {
			continue
		}
		present++
		if text := say(i, &d.problem.Materials[i], probes); text != "" {
			if names[text] == nil {
				texts = append(texts, text)
			}
			names[text] = append(names[text], d.problem.Subdomains[i])
		}
	}
	if len(texts) == 1 && len(names[texts[0]]) == present {
		return texts[0]
	}
	for i, text := range texts {
		if texts[i] = text + " in " + list(names[text]); names[text][0] == "inside" || names[text][0] == geometry.Uncovered {
			texts[i] = text + " " + list(names[text])
		}
	}
	return strings.Join(texts, "; ")
}

// sayIfAny gives a topic a line if some material has that datum.
func (d *description) sayIfAny(topic string, say func(i int, m *pde.Material, probes []probe) string) bool {
	text := d.bySubdomain(say)
	if text != "" {
		d.say(topic, "%s", text)
	}
	return text != ""
}

func (d *description) sayEquation() {
	p := d.problem
	vector := func(probes []probe, entries []pde.Smooth) string {
		var texts []string
		for i := range entries {
			texts = append(texts, d.smooth(probes, &entries[i]))
		}
		return "[" + strings.Join(texts, ", ") + "]"
	}
	given := func(pick func(*pde.Material) *pde.Datum) func(int, *pde.Material, []probe) string {
		return func(_ int, m *pde.Material, probes []probe) string {
			if !pick(m).Given() {
				return ""
			}
			return d.datum(newSpread(), probes, pick(m)).String()
		}
	}
	equation, line := "−∇·(beta ∇T)", len(d.lines)
	if p.Timed() {
		d.say("time", "0 to %.6g, from an initial T of %s", p.FinalTime, d.bySubdomain(func(i int, m *pde.Material, probes []probe) string {
			return d.gather(newSpread(), probes, d.stated(&m.Initial), func(at *pde.Point) float64 { return p.Initial(i, &pde.Point{X: at.X}) }).String()
		}))
		if equation = "∂T/∂t − ∇·(beta ∇T)"; d.sayIfAny("capacity", given(func(m *pde.Material) *pde.Datum { return &m.Capacity })) {
			equation = "capacity " + equation
		}
	} else {
		d.say("time", "steady")
	}
	d.sayIfAny("beta", func(_ int, m *pde.Material, probes []probe) string {
		if m.Tensor == nil {
			return d.smooth(probes, &m.Beta)
		}
		var rows []string
		for _, row := range m.Tensor {
			rows = append(rows, vector(probes, row))
		}
		return "[" + strings.Join(rows, ", ") + "]"
	})
	if d.sayIfAny("velocity", func(_ int, m *pde.Material, probes []probe) string {
		if m.Velocity == nil {
			return ""
		}
		return vector(probes, m.Velocity)
	}) {
		equation += " + velocity·∇T"
	}
	if d.sayIfAny("reaction", given(func(m *pde.Material) *pde.Datum { return &m.Reaction })) {
		equation += " + reaction T"
	}
	d.sayIfAny("source", func(i int, m *pde.Material, probes []probe) string {
		return d.gather(newSpread(), probes, d.stated(&m.Source), func(at *pde.Point) float64 { return p.Source(i, at) }).String()
	})
	if equation += " = source"; p.Controlled(pde.InDomain) {
		equation += " + u"
	}
	d.lines = slices.Insert(d.lines, line, Line{"equation", equation + ", for the state T"})
}
