// Package particle has the names of the mesons.
package particle

// Brackets has that of one member of each multiplet. Its spin and isospin partners follow from the symmetries.
var Brackets = map[string]string{
	"pi": "dbar g5 u", "rho": "dbar gz u", "a0": "dbar u", "a1": "dbar gzg5 u", "b1": "dbar gxgy u",
	"eta_l": "ubar g5 u + dbar g5 d", "omega": "ubar gz u + dbar gz d", "sigma": "ubar u + dbar d",
	"eta_s": "sbar g5 s", "phi": "sbar gz s", "eta_c": "cbar g5 c", "J/psi": "cbar gz c", "eta_b": "bbar g5 b", "Upsilon": "bbar gz b",
	"K": "sbar g5 u", "K*": "sbar gz u", "kappa": "sbar u",
	"D": "dbar g5 c", "D*": "dbar gz c", "Ds": "sbar g5 c", "Ds*": "sbar gz c",
	"B": "bbar g5 u", "B*": "bbar gz u", "Bs": "bbar g5 s", "Bs*": "bbar gz s",
}

// Name is that of a bracket like "(dbar g5 u)", or the bracket itself.
func Name(bracket string) string {
	for name, own := range Brackets {
		if bracket == "("+own+")" {
			return name
		}
	}
	return bracket
}
