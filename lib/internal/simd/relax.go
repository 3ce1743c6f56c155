package simd

import "slices"

// Domain is a box of sites of both parities, in natural order.
type Domain struct {
	// sites is followed in memory by at least as many more entries, and lookAhead.
	sites  []domainSite
	edges  [4]int
	extent extent
}

// domainSite is read by the assembly.
type domainSite struct {
	Site
	// flags has bit mu set if the neighbour ahead is in the domain.
	flags int32
}

// oddSite is the flag of a site's parity, and the size of parityFields.
const oddSite = 64

func (s *domainSite) parity() int { return int(s.flags / oddSite) }

// NewDomains lays out boxes with these edges one after another: a sweep prefetches the next.
// Each is then to be filled.
func NewDomains(edges [][4]int) []Domain {
	starts, largest := []int{0}, 0
	for i, e := range edges {
		volume := e[0] * e[1] * e[2] * e[3]
		starts, largest = append(starts, starts[i]+volume), max(largest, volume)
	}
	sites, domains := make([]domainSite, slices.Max(starts)+largest+lookAhead), make([]Domain, len(edges))
	for i := range domains {
		domains[i] = Domain{sites: sites[starts[i]:starts[i+1]], edges: edges[i]}
	}
	return domains
}

// Fill asks for each site in turn. Its indices count the sites of its parity, and of the other; no neighbour is absent.
func (d *Domain) Fill(site func(n int) (s Site, parity int)) {
	for n := range d.sites {
		s, parity := site(n)
		require(min(s.At, slices.Min(s.Ahead[:]), slices.Min(s.Behind[:])) >= 0, "Domain: negative site")
		d.extent.include(s.extent())
		flags, rest := oddSite*(parity&1), n
		for mu, edge := range d.edges {
			if rest%edge < edge-1 {
				flags |= 1 << mu
			}
			rest /= edge
		}
		d.sites[n] = domainSite{s, int32(flags)}
	}
}

// Relaxation is the system x = source + Clover H x on both parities, with the H of Stencil.
// The source lives on the even sites.
type Relaxation struct {
	kernels Kernels[complex64]
	// hops set x of each parity to the right-hand side.
	hops   [2]Stencil[complex64]
	fields [2]parityFields
}

// parityFields is read by the assembly.
type parityFields struct {
	own, other, source, links, backLinks, clover *byte
	omega                                        float32
	_                                            [12]byte
}

// NewRelaxation takes fields by parity, and the factor of over-relaxation.
func NewRelaxation(k Kernels[complex64], x, links, clover [2][]complex64, source []complex64, omega float32) *Relaxation {
	r := &Relaxation{kernels: k}
	for own, other := range [2]int{1, 0} {
		r.hops[own] = Stencil[complex64]{Out: x[own], In: x[other], Links: links[own], BackLinks: links[other], Clover: clover[own], Factor: 1}
		r.fields[own] = parityFields{
			own: address(x[own]), other: address(x[other]), source: address(x[own]), // which is only prefetched
			links: address(links[own]), backLinks: address(links[other]), clover: address(clover[own]), omega: omega,
		}
	}
	r.hops[0].Add, r.fields[0].source = source, address(source)
	return r
}

// Sweep is one step of symmetric successive over-relaxation: it sets x = (1 - omega) x + omega (source + Clover H x)
// on each site of the domain in turn, and then on each in reverse. It overwrites a spinor of scratch for each site.
// No link may lead from the domain round the lattice and back into it.
func (r *Relaxation) Sweep(d *Domain, scratch []complex64) {
	lanes := r.kernels.Lanes
	require(d.extent.own > 0 && r.hops[0].Add != nil && r.hops[0].covers(d.extent, lanes) && r.hops[1].covers(d.extent, lanes) &&
		len(scratch) >= 12*lanes*len(d.sites), "Sweep: a field is shorter than the domain")
	if r.kernels.native != nil {
		strides := [4]int{12 * lanes * SizeOf[complex64]()}
		for mu := range 3 {
			strides[mu+1] = strides[mu] * d.edges[mu]
		}
		r.kernels.native.relax(address(r.fields[:]), address(d.sites), address(scratch), len(d.sites), strides[0], strides[1], strides[2], strides[3])
		return
	}
	omega := complex(r.fields[0].omega, 0)
	for n := range 2 * len(d.sites) {
		site := &d.sites[min(n, 2*len(d.sites)-1-n)]
		hop := &r.hops[site.parity()]
		x, old := hop.Out[12*lanes*int(site.At):][:12*lanes], scratch
		copy(old, x)
		hop.plainSite(&site.Site, lanes)
		for i := range x {
			x[i] = old[i] + omega*(x[i]-old[i])
		}
	}
}
