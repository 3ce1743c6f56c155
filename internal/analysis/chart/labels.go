package chart

import (
	"cmp"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// labelShare is the part of a panel's width that is left for the labels of bands.
const labelShare = 0.27

// labelled lists the bands that have a label, lowest first.
func (p Panel) labelled() (bands []Band) {
	for _, s := range p.Series {
		for _, band := range s.Bands {
			if band.Label != "" && finite(band.Y) {
				bands = append(bands, band)
			}
		}
	}
	slices.SortStableFunc(bands, func(a, b Band) int { return cmp.Compare(a.Y, b.Y) })
	return bands
}

// drawLabels moves a label up if it would cover the one below, and shrinks or leaves out one that has no room.
func (d drawing) drawLabels(c *draw.Canvas, at func(x, height float64) vg.Point) {
	const size = 9
	lowest := c.Min.Y
	for _, band := range d.labelled() {
		place, label := at(band.To, d.height(band.Y)).Add(vg.Point{X: 4}), printable(band.Label)
		place.Y = max(place.Y, lowest)
		if place.Y > c.Max.Y {
			return
		}
		style := textStyle(size)
		shrinkToFit(&style, label, c.Max.X+margin-place.X)
		c.FillText(style, place, label)
		lowest = place.Y + size
	}
}
