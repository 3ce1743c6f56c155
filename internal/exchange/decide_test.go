package exchange

import (
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

var (
	arrays    = flag.Int("arrays", 200, "the number of random arrays whose axes are to be found")
	firstSeed = flag.Uint64("first-seed", 0, "the seed of the first of those")
)

// randomArray has correlators as people have them, with its axes in a random order, which it returns: light or heavy,
// periodic, odd, folded or cut short, with a noise that may be large, grow with t, and drift along the chain.
func randomArray(random *rand.Rand) (*Array, Axes) {
	between := func(low, high float64) float64 { return low * math.Pow(high/low, random.Float64()) }
	extent := 8 * (2 + random.IntN(10))
	lengths := map[Axis]int{ConfigAxis: int(between(5, 300)), TimeAxis: []int{extent, extent/2 + 1, extent / 4}[random.IntN(3)]}
	switch random.IntN(5) {
	case 0:
		lengths[SinkAxis] = 2 + random.IntN(5)
		lengths[SourceAxis] = lengths[SinkAxis]
	case 1:
		lengths[OperatorAxis] = 2 + random.IntN(15)
	case 2:
		lengths[PartAxis] = 2
	}
	axes := slices.DeleteFunc(slices.Clone(meanings), func(axis Axis) bool { return lengths[axis] == 0 })
	random.Shuffle(len(axes), func(i, j int) { axes[i], axes[j] = axes[j], axes[i] })
	if i, j := slices.Index(axes, SinkAxis), slices.Index(axes, SourceAxis); i > j {
		axes[i], axes[j] = SourceAxis, SinkAxis
	}
	a := &Array{Name: "1", Unnamed: true}
	for _, axis := range axes {
		a.Shape = append(a.Shape, lengths[axis])
	}
	mass, noise, growth, image := between(0.04, 1.5), between(0.002, 0.3), random.Float64()/3, float64(1-2*random.IntN(4)/3)
	var overlaps [2][16]float64
	for j := range overlaps[0] {
		overlaps[0][j], overlaps[1][j] = between(0.1, 3), random.NormFloat64()
	}
	sizes := make([]float64, lengths[ConfigAxis])
	for c := 1; c < len(sizes); c++ {
		sizes[c] = 0.8*sizes[c-1] + 0.6*noise*random.NormFloat64()
	}
	for i := range Size(a.Shape) {
		at := map[Axis]int{}
		for position, axis := range axes {
			at[axis] = i / Size(a.Shape[position+1:]) % a.Shape[position]
		}
		t, j, k := float64(at[TimeAxis]), at[SinkAxis]+at[OperatorAxis], at[SourceAxis]+at[OperatorAxis]
		state := func(energy, sign float64) float64 {
			return math.Exp(-energy*t) + sign*math.Exp(-energy*(float64(extent)-t))
		}
		value := overlaps[0][j]*overlaps[0][k]*state(mass, image) + overlaps[1][j]*overlaps[1][k]*state(mass+0.6, image)
		value *= math.Exp(sizes[at[ConfigAxis]]) * float64(1-at[PartAxis])
		a.Values = append(a.Values, value+noise/2*overlaps[0][j]*overlaps[0][k]*state(mass*(1-growth), 1)*random.NormFloat64())
	}
	return a, axes
}

func TestAxesAreFoundOrAskedFor(t *testing.T) {
	asked := map[string]int{}
	count := map[string]int{}
	for seed := *firstSeed; seed < *firstSeed+uint64(*arrays); seed++ {
		a, want := randomArray(rand.New(rand.NewPCG(seed, 1)))
		a.squeeze()
		r, err := decide(a, []*Array{a}, 0)
		kind := "plain"
		for _, axis := range []Axis{PartAxis, SinkAxis, OperatorAxis} {
			if slices.Contains(want, axis) {
				kind = string(axis)
			}
		}
		count[kind]++
		switch {
		case err != nil && strings.Contains(err.Error(), "--axes "):
			asked[kind]++
		case err != nil || !slices.Equal(r.axes, want):
			t.Errorf("seed %d: the shape %v is read as %v, and is %v: %v", seed, a.Shape, r.axes, want, err)
		}
	}
	t.Logf("by their further axis, %v of %v arrays get a question", asked, count)
	if 4*asked["plain"] > count["plain"] {
		t.Error("too many plain arrays get a question")
	}
}

func FuzzFlags(f *testing.F) {
	for _, seed := range []string{"config,t", "cfg,0,sink,source,time,part", "bootstrap:40", "peak", "-1"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var axes, again Axes
		if axes.UnmarshalText([]byte(text)) == nil && (again.UnmarshalText([]byte(axes.String())) != nil || !slices.Equal(axes, again)) {
			t.Errorf("%v reads back as %v", axes, again)
		}
		var samples Resamples
		if samples.UnmarshalText([]byte(text)) == nil && (samples.Behind < 0 || samples.Behind == 1) {
			t.Errorf("got %+v", samples)
		}
		var origin Origin
		if origin.UnmarshalText([]byte(text)) == nil && max(origin.T, -origin.T) > 4096 {
			t.Errorf("got %+v", origin)
		}
		matches(text)(text)
	})
}
