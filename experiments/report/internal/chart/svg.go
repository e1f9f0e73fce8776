package chart

import (
	"bytes"
	"fmt"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// svgCanvas notes the width of each text, in the order of drawing.
type svgCanvas struct {
	*vgsvg.Canvas
	widths []vg.Length
}

func (c *svgCanvas) FillString(face font.Face, p vg.Point, s string) {
	c.widths = append(c.widths, face.Width(s))
	c.Canvas.FillString(face, p, s)
}

// SVG returns the figure as a lone svg element, which serves as a file and inside
// a page.
//
// Few readers have Liberation Sans. Arial and Helvetica have the same widths, and any
// other font is scaled to them, so that no label is cut off or runs into the next.
func (f Figure) SVG() []byte {
	canvas := &svgCanvas{Canvas: vgsvg.New(f.width, f.height)}
	f.drawOn(canvas)
	var out bytes.Buffer
	_, _ = canvas.WriteTo(&out) // a bytes.Buffer takes every write
	drawn := bytes.ReplaceAll(out.Bytes(), []byte(`style="font-family:Liberation Sans;font-variant:normal;font-weight:normal;font-style:normal;`),
		[]byte(`style="font-family:Liberation Sans,Arial,Helvetica,sans-serif;`))

	parts := bytes.Split(drawn[bytes.Index(drawn, []byte("<svg")):], []byte("<text "))
	svg := parts[0]
	for i, width := range canvas.widths {
		svg = fmt.Appendf(svg, `<text textLength="%.2f" lengthAdjust="spacingAndGlyphs" %s`, width.Points(), parts[i+1])
	}
	return svg
}
