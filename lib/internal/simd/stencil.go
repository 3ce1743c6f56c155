package simd

import (
	"math/cmplx"
	"slices"
	"sync"
	"unsafe"

	"quarkpipe/internal/parallel"
	"quarkpipe/lib/gamma"
)

// Absent marks a neighbour that a stencil leaves out.
const Absent = -1

// Site names a site of the output, and its neighbours in the input.
type Site struct {
	At            int32
	Ahead, Behind [4]int32
}

// extent is one more than the largest index of some sites, and of them and their neighbours.
type extent struct{ own, all int }

func (s *Site) extent() extent {
	return extent{int(s.At) + 1, int(max(s.At, slices.Max(s.Ahead[:]), slices.Max(s.Behind[:]))) + 1}
}

func (e *extent) include(other extent) { *e = extent{max(e.own, other.own), max(e.all, other.all)} }

// lookAhead is the largest number of entries past the current one that a kernel reads to prefetch.
const lookAhead = 8

// Table is a list of sites, in the order in which a stencil visits them.
type Table struct {
	sites  []Site
	extent extent
}

// NewTable returns the table of these sites.
func NewTable(sites []Site) Table {
	return Table{append(sites, make([]Site, lookAhead)...)[:len(sites)], extentOf(sites)}
}

// FillTable returns the table of site(0), site(1), ..., which it calls on all threads.
func FillTable(n int, site func(i int) Site) Table {
	t := Table{sites: make([]Site, n, n+lookAhead)}
	var mutex sync.Mutex
	parallel.Runs(n, func(first, end int) {
		for i := first; i < end; i++ {
			t.sites[i] = site(i)
		}
		part := extentOf(t.sites[first:end])
		mutex.Lock()
		defer mutex.Unlock()
		t.extent.include(part)
	})
	return t
}

func extentOf(sites []Site) (e extent) {
	for i := range sites {
		require(sites[i].At >= 0, "Table: negative site")
		e.include(sites[i].extent())
	}
	return e
}

// Len is the number of sites.
func (t Table) Len() int { return len(t.sites) }

// Part returns the entries from first up to end.
func (t Table) Part(first, end int) Table {
	require(end <= len(t.sites), "Part: past the table")
	return Table{t.sites[first:end], t.extent}
}

// PerSite is the number of complex numbers in a site's four links, and in its packed clover term.
const PerSite = 36

// Stencil is the operation Out = Add + Factor Clover H In, where
//
//	(H In)(x) = sum_mu (1 - g_mu) Links(x, mu) In(x+mu) + (1 + g_mu) BackLinks(x-mu, mu)^+ In(x-mu).
//
// A nil Add is 0, a nil Clover is 1, and with nil Links H is 1.
// Out may be Add; it may be In only with nil Links.
type Stencil[C Complex] struct {
	Out, In, Add     []C
	Links, BackLinks []C
	// Clover holds two blocks a site, as PackClover writes them.
	Clover []C
	Factor float64
	// Stream writes Out past the caches. Out must then come from Alloc.
	Stream bool
}

// Apply runs the stencil on the sites of the table.
func (k Kernels[C]) Apply(s *Stencil[C], t Table) {
	if len(t.sites) == 0 {
		return
	}
	require(s.covers(t.extent, k.Lanes), "Apply: a field is shorter than the table")
	if k.native == nil {
		for i := range t.sites {
			s.plainSite(&t.sites[i], k.Lanes)
		}
		return
	}
	require(!s.Stream || uintptr(unsafe.Pointer(address(s.Out)))%alignment == 0, "Apply: streaming to an unaligned field")
	k.native.stencil(address(s.Out), address(s.In), address(s.Add), address(s.Links), address(s.BackLinks),
		address(s.Clover), address(t.sites), len(t.sites), flag(s.Stream), s.Factor)
}

func (s *Stencil[C]) covers(e extent, lanes int) bool {
	return len(s.Out) >= e.own*12*lanes && len(s.In) >= e.all*12*lanes && (s.Add == nil || len(s.Add) >= e.own*12*lanes) &&
		(s.Links == nil || len(s.Links) >= e.own*PerSite && len(s.BackLinks) >= e.all*PerSite) && (s.Clover == nil || len(s.Clover) >= e.own*PerSite)
}

func (s *Stencil[C]) plainSite(site *Site, lanes int) {
	at := int(site.At)
	var blocks [2]Block
	if s.Clover != nil {
		blocks = UnpackClover(s.Clover[at*PerSite:])
	}
	for lane := range lanes {
		var sum [12]complex128
		if s.Links == nil {
			for i := range sum {
				sum[i] = complex128(s.In[(12*at+i)*lanes+lane])
			}
		} else {
			s.plainHop(&sum, site, lanes, lane)
		}
		if s.Clover != nil {
			blocks[0].apply((*[6]complex128)(sum[:6]))
			blocks[1].apply((*[6]complex128)(sum[6:]))
		}
		for i, z := range sum {
			index := (12*at+i)*lanes + lane
			z = complex(s.Factor*real(z), s.Factor*imag(z))
			if s.Add != nil {
				z += complex128(s.Add[index])
			}
			s.Out[index] = C(z)
		}
	}
}

func (s *Stencil[C]) plainHop(sum *[12]complex128, site *Site, lanes, lane int) {
	var link Colour
	for mu := range 4 {
		if n := int(site.Ahead[mu]); n != Absent {
			for i, z := range s.Links[int(site.At)*PerSite+9*mu:][:9] {
				link[i/3][i%3] = complex128(z)
			}
			addHop(sum, &link, s.In[12*n*lanes+lane:], lanes, mu, -1)
		}
		if n := int(site.Behind[mu]); n != Absent {
			for i, z := range s.BackLinks[n*PerSite+9*mu:][:9] {
				link[i%3][i/3] = cmplx.Conj(complex128(z))
			}
			addHop(sum, &link, s.In[12*n*lanes+lane:], lanes, mu, +1)
		}
	}
}

// upperRows holds the one entry of each of the two upper rows of each gamma_mu.
var upperRows = func() (rows [4][2]struct {
	column int
	entry  complex128
},
) {
	for mu := range rows {
		for a := range rows[mu] {
			for column, entry := range gamma.Mu(mu)[a] {
				if entry != 0 {
					rows[mu][a].column, rows[mu][a].entry = column, entry
				}
			}
		}
	}
	return rows
}()

// addHop adds (1 + side g_mu) link in. The projector has rank two: its lower rows repeat the upper ones.
func addHop[C Complex](sum *[12]complex128, link *Colour, in []C, stride, mu int, side complex128) {
	for a, row := range upperRows[mu] {
		entry := side * row.entry
		var half [3]complex128
		for c := range half {
			half[c] = complex128(in[(3*a+c)*stride] + C(entry)*in[(3*row.column+c)*stride])
		}
		for c := range 3 {
			z := link[c][0]*half[0] + link[c][1]*half[1] + link[c][2]*half[2]
			sum[3*a+c] += z
			sum[3*row.column+c] += cmplx.Conj(entry) * z
		}
	}
}
