package stats

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestOutliersAreNamedButNotInvented(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{8, 23, 200} {
		values := make([]float64, n)
		for range 2000 {
			for i := range values {
				values[i] = 1e6 + random.NormFloat64()
			}
			if found, _ := Outliers(values); found != nil {
				t.Fatalf("%v stand out among %d Gaussian values", found, n)
			}
		}
		values[5] -= 300
		if found, share := Outliers(values); !slices.Equal(found, []int{5}) || share < 0.8 {
			t.Errorf("of %d: got %v with the share %v", n, found, share)
		}
	}
	values := make([]float64, 100)
	if found, _ := Outliers(values); found != nil {
		t.Errorf("%v stand out among equal values", found)
	}
	for i := range values {
		values[i] = random.NormFloat64()
	}
	values[7], values[8], values[9] = 50, -52, 51
	if found, _ := Outliers(values); len(found) != 2 || found[0] != 8 {
		t.Errorf("got %v", found)
	}
}
