package figure

import (
	"image"
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

var white, black = color.RGBA{255, 255, 255, 255}, color.RGBA{0, 0, 0, 255}

// The room around a panel and beside the last, in pixels.
const (
	leftRoom, rightRoom, topRoom, bottomRoom = 92, 24, 38, 58
	barRoom                                  = 104
	fontSize                                 = 15
)

// A sheet is a picture with panels on it. Its unit is the pixel, and it counts up from the bottom.
type sheet struct {
	draw.Canvas
	image  *image.RGBA
	panels []panel
	aside  vg.Rectangle // for a colour bar or a legend
}

// A panel is a view in its place.
type panel struct {
	*view
	corner image.Point // the lower left
}

// newSheet lays out views, so many to a row, with room of some width and least height beside them.
func newSheet(views []*view, perRow, asideWidth, asideHeight int) *sheet {
	useSans()
	perRow = min(perRow, len(views))
	lefts, tops := make([]int, perRow+1), make([]int, (len(views)+perRow-1)/perRow+1)
	for i, v := range views {
		lefts[i%perRow+1] = max(lefts[i%perRow+1], leftRoom+v.size[0]+rightRoom)
		tops[i/perRow+1] = max(tops[i/perRow+1], topRoom+v.size[1]+bottomRoom)
	}
	for _, sums := range [][]int{lefts, tops} {
		for i := range sums[1:] {
			sums[i+1] += sums[i]
		}
	}
	width, height := lefts[perRow], max(tops[len(tops)-1], topRoom+asideHeight)
	canvas := vgimg.NewWith(vgimg.UseWH(vg.Length(width+asideWidth), vg.Length(height)), vgimg.UseDPI(int(vg.Inch)))
	s := &sheet{Canvas: draw.New(canvas), image: canvas.Image().(*image.RGBA)}
	s.aside = vg.Rectangle{Min: vg.Point{X: vg.Length(width), Y: bottomRoom}, Max: vg.Point{X: s.Max.X, Y: vg.Length(height - topRoom)}}
	for i, v := range views {
		s.panels = append(s.panels, panel{v, image.Pt(lefts[i%perRow]+leftRoom, height-tops[i/perRow]-topRoom-v.size[1])})
	}
	return s
}

// place returns where a point of the domain is drawn.
func (p panel) place(x [3]float64) vg.Point {
	at := p.pixelOf(x)
	return vg.Point{X: vg.Length(float64(p.corner.X) + at[0] + 0.5), Y: vg.Length(float64(p.corner.Y) + at[1] + 0.5)}
}

func (p panel) frame() vg.Rectangle {
	corner := vg.Point{X: vg.Length(p.corner.X), Y: vg.Length(p.corner.Y)}
	return vg.Rectangle{Min: corner, Max: corner.Add(vg.Point{X: vg.Length(p.size[0]), Y: vg.Length(p.size[1])})}
}

func (s *sheet) set(x, y int, c color.RGBA) { s.image.SetRGBA(x, s.image.Rect.Dy()-1-y, c) }

// paint gives each pixel of a panel its colour, unless that is white. They are numbered row by row from the lower left.
func (s *sheet) paint(p panel, shade func(pixel int) color.RGBA) {
	for j := range p.size[1] {
		for i := range p.size[0] {
			if c := shade(j*p.size[0] + i); c != white {
				s.set(p.corner.X+i, p.corner.Y+j, c)
			}
		}
	}
}

func lettering(x text.XAlignment, y text.YAlignment) text.Style {
	useSans()
	return text.Style{Color: black, Font: font.From(plot.DefaultFont, fontSize), XAlign: x, YAlign: y, Handler: plot.DefaultTextHandler}
}

var hairline = draw.LineStyle{Color: black, Width: 1}

// label draws a panel's title and axes.
func (s *sheet) label(p panel, title string) {
	const gap, tick = 7, 5 // the gap keeps the axes off the domain's own outline
	frame := p.frame()
	middle := frame.Min.Add(frame.Max).Scale(0.5)
	s.FillText(lettering(text.XCenter, text.YBottom), vg.Point{X: middle.X, Y: frame.Max.Y + 9}, title)

	y, free := frame.Min.Y-gap-0.5, vg.Length(0)
	s.StrokeLine2(hairline, frame.Min.X, y, frame.Max.X, y)
	for _, t := range (roundTicks{}).Ticks(p.min[0], p.max[0]) {
		x, style := p.place([3]float64{t.Value, t.Value, t.Value}).X, lettering(text.XCenter, text.YTop)
		if s.StrokeLine2(hairline, x, y, x, y-tick); x-style.Width(t.Label)/2 > free {
			s.FillText(style, vg.Point{X: x, Y: y - tick - 1}, t.Label)
			free = x + style.Width(t.Label)/2 + 8
		}
	}
	s.FillText(lettering(text.XCenter, text.YTop), vg.Point{X: middle.X, Y: y - tick - 22}, p.names[0])
	if p.names[1] == "" {
		return
	}
	x := frame.Min.X - gap - 0.5
	s.StrokeLine2(hairline, x, frame.Min.Y, x, frame.Max.Y)
	for _, t := range (roundTicks{}).Ticks(p.min[1], p.max[1]) {
		y := p.place([3]float64{t.Value, t.Value, t.Value}).Y
		s.StrokeLine2(hairline, x, y, x-tick, y)
		s.FillText(lettering(text.XRight, text.YCenter), vg.Point{X: x - tick - 3, Y: y + 2}, t.Label)
	}
	upright := lettering(text.XCenter, text.YTop)
	upright.Rotation = math.Pi / 2
	s.FillText(upright, vg.Point{X: frame.Min.X - leftRoom + 4, Y: middle.Y}, p.names[1])
}

// stroke draws lines as one path. Those shorter than a pixel still show, as dots.
func (s *sheet) stroke(style draw.LineStyle, lines [][2]vg.Point) {
	var path vg.Path
	for _, line := range lines {
		if along := line[1].Sub(line[0]); along.Dot(along) < 1 {
			direction := math.Atan2(float64(along.Y), float64(along.X))
			line[1] = line[0].Add(vg.Point{X: vg.Length(math.Cos(direction)), Y: vg.Length(math.Sin(direction))})
		}
		path.Move(line[0])
		path.Line(line[1])
	}
	if path != nil {
		s.SetLineStyle(style)
		s.Stroke(path)
	}
}

// bar draws a colour bar beside the panels.
func (s *sheet) bar(colors *scale) {
	const width = 20
	left, bottom, height := s.aside.Min.X, s.aside.Min.Y, s.aside.Size().Y
	for j := range int(height) {
		for i := range width {
			s.set(int(left)+i, int(bottom)+j, colors.shade(float64(j)/float64(height-1)))
		}
	}
	if top := bottom + height; colors.clipped {
		s.FillPolygon(colors.shade(1), []vg.Point{{X: left, Y: top}, {X: left + width, Y: top}, {X: left + width/2, Y: top + width}})
	}
	if colors.log {
		s.FillPolygon(colors.shade(0), []vg.Point{{X: left, Y: bottom}, {X: left + width, Y: bottom}, {X: left + width/2, Y: bottom - width}})
	}
	for _, t := range colors.ticks() {
		y := bottom + height*vg.Length(colors.share(t.Value))
		s.StrokeLine2(hairline, left+width, y, left+width+4, y)
		s.FillText(lettering(text.XLeft, text.YCenter), vg.Point{X: left + width + 7, Y: y + 2}, t.Label)
	}
}
