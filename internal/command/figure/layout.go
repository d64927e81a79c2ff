package figure

import (
	"fmt"
	"image"
	"image/color"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/hcpinn/hcpinn/internal/command/points"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/solver"
)

// tints fill the regions. They are pale, so that the palette's lines show on them.
var tints = []color.RGBA{
	{250, 214, 165, 255}, {178, 212, 240, 255}, {190, 228, 180, 255}, {236, 190, 220, 255}, {250, 242, 160, 255},
	{200, 190, 236, 255}, {168, 226, 220, 255}, {244, 176, 170, 255}, {208, 190, 160, 255},
}

// darkened makes a colour new for each of a few rounds through its list.
func darkened(c color.RGBA, round int) color.RGBA {
	dim := func(v uint8) uint8 { return uint8(int(v) * (20 - 3*(round%5)) / 20) }
	return color.RGBA{dim(c.R), dim(c.G), dim(c.B), 255}
}

// tintsOf returns the colour of each region, and of what is beyond the domain.
func tintsOf(regions []string) map[string]color.RGBA {
	of := map[string]color.RGBA{"": white}
	for i, name := range regions {
		of[name] = darkened(tints[i%len(tints)], i/len(tints))
	}
	of[geometry.Uncovered] = color.RGBA{232, 232, 232, 255}
	return of
}

// fill paints the regions of a panel.
func (s *sheet) fill(p panel, layout *solver.Layout, tints map[string]color.RGBA) {
	// Points on the very boundary are in the domain or not by chance.
	inset := *p.view
	for i := range inset.min {
		margin := (p.max[i] - p.min[i]) / float64(8*p.size[i])
		inset.min[i], inset.max[i] = p.min[i]+margin, p.max[i]-margin
	}
	r := newRaster(&inset, 6)
	shades := make([]color.RGBA, len(r.points))
	for i, point := range r.points {
		clear(point.X[spaceOf(layout).Dim():])
		shades[i] = tints[layout.Region(point.X)]
	}
	s.paint(p, func(pixel int) color.RGBA {
		if own := r.own[pixel]; own != 0 {
			return shades[own]
		}
		return shades[r.blockOf(1, pixel/r.size[0])*r.nodes[0]+r.blockOf(0, pixel%r.size[0])]
	})
}

// stripOf returns a view of a problem in one dimension, with its edges drawn upright.
func stripOf(layout *solver.Layout) *view {
	space := spaceOf(layout)
	v := &view{axes: planes[0], min: [2]float64{space.Min[0]}, max: [2]float64{space.Max[0], 1}, size: [2]int{760, 70}, names: [2]string{"x1"}}
	for _, edge := range layout.Edges(2, 0) {
		edge.To[1] = 1
		v.edges = append(v.edges, edge)
	}
	return v
}

// A key is an entry of a legend: a region's tint, or a line.
type key struct {
	text  string
	tint  color.RGBA
	style draw.LineStyle
	face  bool
	has   func(solver.Edge) bool
}

func kindOf(c solver.Condition) string {
	given := func(datum solver.Sided[solver.Func]) bool { return datum.Inside != nil || datum.Outside != nil }
	switch {
	case given(c.Transfer):
		return "transfer"
	case given(c.Flux):
		return "flux"
	}
	return "value"
}

// keysOf returns the regions, faces and contacts of a problem. Those that no view shows say so.
func keysOf(problem solver.Problem, views []*view) (keys []key) {
	var edges []solver.Edge
	for _, v := range views {
		edges = append(edges, v.edges...)
	}
	add := func(k key, optional bool) {
		if !slices.ContainsFunc(edges, k.has) {
			if optional {
				return
			}
			k.text += " (not in view)"
		}
		keys = append(keys, k)
	}
	regions := points.RegionsOf(problem)
	tints := tintsOf(regions)
	for _, name := range regions {
		has := func(e solver.Edge) bool { return len(regions) > 1 && slices.Contains(e.Regions[:], name) }
		add(key{text: name, tint: tints[name], has: has}, name == geometry.Uncovered)
	}
	faces := slices.Concat(slices.Collect(maps.Keys(problem.Faces)), slices.Collect(maps.Keys(problem.NamedFaces)))
	for _, body := range slices.Concat(problem.Add, problem.Cut) {
		faces = append(faces, solver.Face(body.Name))
	}
	slices.Sort(faces)
	faces = slices.DeleteFunc(slices.Compact(faces), func(face solver.Face) bool { return face == "" || face == solver.AllFaces })
	for i, face := range append(faces, solver.AllFaces) {
		k := key{text: "face " + string(face), face: true, has: func(e solver.Edge) bool { return e.Face == face }}
		k.style = draw.LineStyle{Color: palette[i%(len(palette)-1)], Width: 4}
		if round := i / (len(palette) - 1); round > 0 {
			k.style.Color = darkened(palette[i%(len(palette)-1)], round)
		}
		if face == solver.AllFaces {
			if k.style = (draw.LineStyle{Color: color.Gray{Y: 70}, Width: 2}); len(faces) > 0 {
				k.text = "other faces"
			} else {
				k.text = "all faces"
			}
		}
		if condition, ok := problem.Faces[face]; ok || face == solver.AllFaces {
			k.text += ": " + kindOf(condition)
		}
		add(k, face == solver.AllFaces)
	}
	contacts := problem.Contacts
	if problem.Jump != nil || problem.FluxJump != nil {
		contacts = append(slices.Clone(contacts), solver.Contact{Between: [2]string{"inside", geometry.Uncovered}})
	}
	for i, c := range contacts {
		a, b := c.Between[0], c.Between[1]
		add(key{
			text:  fmt.Sprintf("contact of %s and %s", a, b),
			style: draw.LineStyle{Color: contactColors[i%len(contactColors)], Width: 3},
			has:   func(e solver.Edge) bool { return e.Regions == [2]string{a, b} || e.Regions == [2]string{b, a} },
		}, false)
	}
	return keys
}

// contactColors are unlike those of the faces.
var contactColors = []color.RGBA{{200, 0, 40, 255}, {110, 30, 170, 255}, {120, 70, 20, 255}, {100, 120, 0, 255}}

// OfLayout draws a problem's regions, faces and contacts, with a legend.
func OfLayout(problem solver.Problem, layout *solver.Layout) *Figure {
	if spaceOf(layout).Dim() == 1 {
		return layoutFigure(problem, layout, nil, 1)
	}
	views, perRow := viewsOf(layout)
	return layoutFigure(problem, layout, views, perRow)
}

func layoutFigure(problem solver.Problem, layout *solver.Layout, views []*view, perRow int) *Figure {
	const lineHeight, swatch, mostRows = 24, 28, 28
	if views == nil {
		views, perRow = []*view{stripOf(layout)}, 1
	}
	return &Figure{func() *image.RGBA {
		keys, style, width := keysOf(problem, views), lettering(text.XLeft, text.YCenter), vg.Length(0)
		for _, k := range keys {
			width = max(width, style.Width(k.text)+swatch+24)
		}
		rows := max(mostRows, int(3*math.Sqrt(float64(len(keys)))))
		sheet := newSheet(views, perRow, int(width)*((len(keys)+rows-1)/rows), lineHeight*min(len(keys), rows)+8)
		for _, p := range sheet.panels {
			// The regions cover the inner half of a face's line, which would hide a thin layer.
			for _, k := range slices.Backward(keys) {
				if k.face {
					k.style.Width *= 2
					sheet.stroke(k.style, p.lines(k.has))
				}
			}
			sheet.fill(p, layout, tintsOf(points.RegionsOf(problem)))
			sheet.outline(p)
			for _, k := range keys {
				if !k.face && k.style.Width > 0 {
					sheet.stroke(k.style, p.lines(k.has))
				}
			}
			sheet.label(p, p.title("regions and faces"))
		}
		for i, k := range keys {
			at := vg.Point{X: sheet.aside.Min.X + width*vg.Length(i/rows), Y: sheet.aside.Max.Y - lineHeight*(vg.Length(i%rows)+0.5)}
			if k.style.Width == 0 {
				k.style = draw.LineStyle{Color: k.tint, Width: lineHeight - 8}
			}
			sheet.StrokeLine2(k.style, at.X, at.Y, at.X+swatch, at.Y)
			sheet.FillText(style, at.Add(vg.Point{X: swatch + 8, Y: 2}), k.text)
		}
		return sheet.image
	}}
}
