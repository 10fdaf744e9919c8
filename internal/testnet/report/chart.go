package report

import (
	"bytes"
	"fmt"
	"image/color"
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

const (
	chartWidth, chartHeight = 520, 270 // points, without the legend
	chartPadding            = 10
	legendLine              = 15
	maxTicks                = 20
	// maxCurves is about as many as the eye can tell apart.
	maxCurves = 12
)

// palette is Okabe and Ito's, which suits colour-blind readers.
var palette = []color.RGBA{
	{0x00, 0x72, 0xb2, 255}, {0xd5, 0x5e, 0x00, 255}, {0x00, 0x9e, 0x73, 255},
	{0xcc, 0x79, 0xa7, 255}, {0xe6, 0x9f, 0x00, 255}, {0x56, 0xb4, 0xe9, 255},
}

// glyphs are hollow and unlike, so that curves which coincide all stay visible.
var glyphs = []draw.GlyphDrawer{draw.RingGlyph{}, draw.SquareGlyph{}, draw.TriangleGlyph{}, draw.CrossGlyph{}, draw.PlusGlyph{}}

type chart struct {
	name, title string
	x, y        string
	ticks       []plot.Tick // nil leaves them to the plot
	percent     bool        // y runs from 0 to 100
	curves      []curve
}

type curve struct {
	label  string
	points plotter.XYs
	// spread holds the least and the most behind each point. A curve with it gets marks.
	spread plotter.YErrors
	// bound marks a limit, such as the min-cut.
	bound bool
	steps bool
	// hue indexes the palette. A negative one is grey.
	hue int
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func (c chart) plot() *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = c.title, c.x, c.y
	p.Title.TextStyle.Font, p.Title.Padding = sans(13), 8
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font, axis.Label.Padding = sans(10.5), sans(9.5), 4
		axis.Color, axis.Tick.Color, axis.Tick.Marker = color.Gray{0x90}, color.Gray{0x90}, plot.TickerFunc(roundTicks)
	}
	if c.ticks != nil {
		p.X.Tick.Marker = plot.ConstantTicks(c.ticks)
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{0xee}, color.Gray{0xe2}
	p.Add(grid)
	return p
}

// roundTicks marks the multiples of 1, 2 or 5 times a power of ten.
func roundTicks(low, high float64) (ticks []plot.Tick) {
	step := math.Pow(10, math.Floor(math.Log10((high-low)/7)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > 7 {
			step *= factor
		}
	}
	for i := range maxTicks {
		if v := (math.Ceil(low/step) + float64(i)) * step; v <= high {
			ticks = append(ticks, plot.Tick{Value: v, Label: strconv.FormatFloat(v, 'g', 6, 64)})
		}
	}
	return ticks
}

// add draws the curve into p, and returns its sample for the legend.
func (c curve) add(p *plot.Plot) []plot.Thumbnailer {
	ink := color.RGBA{0x60, 0x60, 0x60, 255}
	if c.hue >= 0 {
		ink = palette[c.hue%len(palette)]
	}
	line := &plotter.Line{XYs: c.points, LineStyle: draw.LineStyle{Color: ink, Width: 1.6}}
	if c.steps {
		line.StepStyle = plotter.PostStep
	}
	if c.bound {
		line.Width, line.Dashes = 1.1, []vg.Length{5, 3}
	} else if c.hue >= len(palette) {
		line.Dashes = []vg.Length{1.5, 2}
	}
	p.Add(line)
	if c.spread == nil {
		return []plot.Thumbnailer{line}
	}
	marks := &plotter.Scatter{XYs: c.points, GlyphStyle: draw.GlyphStyle{Color: ink, Radius: 4, Shape: glyphs[c.hue%len(glyphs)]}}
	p.Add(marks, &plotter.YErrorBars{XYs: c.points, YErrors: c.spread, LineStyle: draw.LineStyle{Color: ink, Width: 0.7}})
	return []plot.Thumbnailer{line, marks}
}

// levelOff carries every curve of steps on to just past the last step of any.
func (c chart) levelOff() {
	var end float64
	for _, curve := range c.curves {
		end = max(end, 1.05*curve.points[len(curve.points)-1].X)
	}
	for i, curve := range c.curves {
		if curve.steps {
			c.curves[i].points = append(curve.points, plotter.XY{X: end, Y: curve.points[len(curve.points)-1].Y})
		}
	}
}

// legendEntry has its place below the plot, where it hides no data.
type legendEntry struct {
	label  string
	sample []plot.Thumbnailer
	x, y   vg.Length
}

func (c chart) draw() (Plot, error) {
	p := c.plot()
	style := text.Style{Color: color.Black, Font: sans(10), YAlign: text.YCenter, Handler: p.TextHandler}
	var legend []legendEntry
	var x, y vg.Length
	c.levelOff()
	for _, curve := range c.curves {
		entry, width := legendEntry{label: curve.label, sample: curve.add(p)}, 1.15*style.Width(curve.label)+40 // with room for a wider font
		if x > 0 && x+width > chartWidth-4*chartPadding {
			x, y = 0, y+legendLine
		}
		if entry.x, entry.y = x, y; curve.label != "" {
			legend, x = append(legend, entry), x+width
		}
	}
	if p.Y.Min, p.Y.Max = 0, max(1.05*p.Y.Max, 1e-6); c.percent {
		p.Y.Max = 100
	}
	below := y + legendLine + chartPadding
	svg := vgsvg.New(chartWidth, chartHeight+below)
	canvas := draw.New(svg)
	canvas.SetColor(color.White)
	canvas.Fill(canvas.Path())
	p.Draw(draw.Crop(canvas, chartPadding, -chartPadding, below+chartPadding/2, -chartPadding))
	for _, e := range legend {
		at := vg.Point{X: e.x + 4*chartPadding, Y: below - legendLine/2.0 - e.y}
		box := draw.Canvas{Canvas: svg, Rectangle: vg.Rectangle{Min: at.Sub(vg.Point{Y: 5}), Max: at.Add(vg.Point{X: 22, Y: 5})}}
		for _, part := range e.sample {
			part.Thumbnail(&box)
		}
		canvas.FillText(style, at.Add(vg.Point{X: 27}), e.label)
	}
	var out bytes.Buffer
	if _, err := svg.WriteTo(&out); err != nil {
		return Plot{}, fmt.Errorf("drawing %s: %w", c.name, err)
	}
	// Arial and Helvetica have the widths of Liberation Sans, which a reader may lack.
	image := bytes.ReplaceAll(out.Bytes(), []byte("font-family:Liberation Sans"), []byte("font-family:Liberation Sans,Arial,Helvetica,sans-serif"))
	return Plot{Name: c.name, Title: c.title, SVG: image}, nil
}
