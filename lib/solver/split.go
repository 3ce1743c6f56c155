package solver

import (
	"fmt"
	"slices"

	"quarkpipe/internal/ranks"
	"quarkpipe/lib/internal/blocks"
	"quarkpipe/lib/lattice"
)

// SplitOver shares the timeslices of a lattice among that many ranks. A caller that is to solve sets its World.
func SplitOver(e lattice.Extents, size int) (ranks.Split, error) {
	if err := e.CheckEven(); err != nil {
		return ranks.Split{}, err
	}
	if size > e[lattice.T] {
		return ranks.Split{}, fmt.Errorf("%d ranks are too many for lattice %v: each needs a timeslice, so use at most %d", size, e, e[lattice.T])
	}
	return ranks.Split{World: ranks.Alone, Starts: blocks.Starts(e, size)}, nil
}

func (o *Options) split(e lattice.Extents) ranks.Split {
	if o.Split.World == nil {
		return ranks.Whole(e[lattice.T])
	}
	return o.Split
}

// agree settles on the least memory and the narrowest kernels of any rank, since all must lay out their fields alike.
func (o *Options) agree() {
	limits := slices.DeleteFunc(ranks.Gather(o.Split, o.Memory), func(bytes int64) bool { return bytes == 0 })
	if len(limits) > 0 {
		o.Memory = slices.Min(limits)
	}
	own, err := o.path()
	if narrowest := slices.Min(ranks.Gather(o.Split, own)); err == nil {
		o.Kernels = narrowest.String()
	}
}
