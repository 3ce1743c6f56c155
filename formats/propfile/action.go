package propfile

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"quarkpipe/formats/internal/scidac"
)

// wilsonClover matches Chroma's names for the toolkit's operator, which differ in their preconditioning.
var wilsonClover = regexp.MustCompile(`^(UNPRECONDITIONED_|SEOPREC_|(UNPREC|ILU2?PREC|EO3DPREC)_SPACE_CPREC_TIME_)?(WILSON|CLOVER)$`)

// describeAction reads a ForwardProp or a SeqProp of Chroma.
func (r *Reader) describeAction(x scidac.XML) error {
	action, found := x.Find("FermionAction")
	if !found { // before version 5 of the header
		action = x
	}
	if spins := cmp.Or(x.Text("quarkSpinType"), "FULL"); spins != "FULL" || isTrue(x.Text("nonRelProp")) {
		r.differf("Chroma solved only two source spins (%.20q)", spins)
	}
	r.Header.Action.Periodic = r.describeBoundary(x, action)
	r.describeLinks(action)
	p, err := readParameters(action)
	if err != nil {
		return err
	}
	kappa, err := p.kappa()
	if err != nil {
		return err
	}
	name := action.Text("FermAct")
	csws := p.csws(name)
	r.stated.csws = csws
	if kappa != 0 {
		r.stated.kappas = []float64{kappa}
	}
	switch {
	case !wilsonClover.MatchString(name):
		r.differf("the action %.40q is not the Wilson-clover one, so no kappa is taken from it", name)
	case p.values["TwistedM"] != 0:
		r.differf("the action has the twisted mass %v, so no kappa is taken from it; its mass gives kappa = %.10g", p.values["TwistedM"], kappa)
	case p.anisotropic && (p.values["xi_0"] != 1 || p.spaceHopping() != 1 || len(csws) > 1):
		r.differf("the action is anisotropic, so no kappa is taken from it; 1 / (2 (m + 1 + 3 nu/xi_0)) is %.10g", kappa)
	default:
		r.Header.Action.Kappa, r.Normalisation = kappa, Mass
		if len(csws) > 0 {
			r.Header.Action.Csw = csws[0]
		}
		r.Header.Tolerance, _ = number(x, "RsdCG") // each solver has its own name for it, and it is only a remark
	}
	return nil
}

func isTrue(text string) bool {
	return text != "" && text != "0" && !strings.EqualFold(text, "false")
}

// listIs compares a list of numbers.
func listIs(text string, want ...float64) bool {
	return slices.EqualFunc(strings.Fields(text), want, func(word string, x float64) bool {
		value, err := strconv.ParseFloat(word, 64)
		return err == nil && value == x
	})
}

// describeBoundary looks where Chroma does: in the state, else in the action, else beside it.
func (r *Reader) describeBoundary(x, action scidac.XML) (periodic bool) {
	state, _ := action.Find("FermState")
	for _, inner := range []scidac.XML{action, state} {
		if inner.Has("FermionBC") || inner.Has("boundary") {
			x = inner
		}
	}
	tidy := func(name string) string { return strings.Join(strings.Fields(x.Text(name)), " ") }
	switch kind := cmp.Or(x.Text("FermBC"), "SIMPLE_FERMBC"); {
	case state.Text("Name") == "PERIODIC_FERM_STATE":
		r.differf("the quarks' boundary is periodic (PERIODIC_FERM_STATE), and the toolkit's is \"1 1 1 -1\"")
		return true
	case kind != "SIMPLE_FERMBC" && kind != "TWISTED_FERMBC":
		r.differf("the quarks' boundary is %.40q, and the toolkit's is \"1 1 1 -1\"", kind)
	case (kind == "TWISTED_FERMBC" || x.Has("phases_by_pi")) && !listIs(x.Text("phases_by_pi"), 0, 0, 0):
		r.differf("the quarks' boundary is twisted (TWISTED_FERMBC, phases_by_pi %.60q), and the toolkit's is not", tidy("phases_by_pi"))
	case !listIs(x.Text("boundary"), 1, 1, 1, -1):
		r.differf("the quarks' boundary is %.40q, and the toolkit's is \"1 1 1 -1\"", tidy("boundary"))
	}
	return listIs(x.Text("boundary"), 1, 1, 1, 1)
}

func (r *Reader) describeLinks(action scidac.XML) {
	switch state := action.Text("FermState", "Name"); {
	case state == "" || state == "SIMPLE_FERM_STATE" || state == "PERIODIC_FERM_STATE":
	case state == "STOUT_FERM_STATE" && action.Text("FermState", "n_smear") == "0":
	default:
		r.differf("the Dirac operator has smeared links, or others than the gauge field's (%.40q)", state)
	}
}

// parameters are the numbers that an action's XML has, by name.
type parameters struct {
	values      map[string]float64
	anisotropic bool
}

func readParameters(action scidac.XML) (parameters, error) {
	p := parameters{values: map[string]float64{}, anisotropic: isTrue(action.Text("anisoP"))}
	for _, name := range []string{"Mass", "Kappa", "clovCoeff", "clovCoeffR", "clovCoeffT", "TwistedM", "xi_0", "nu"} {
		value, err := number(action, name)
		if err != nil {
			return p, err
		}
		if action.Text(name) != "" {
			p.values[name] = value
		}
	}
	return p, nil
}

// spaceHopping is nu / xi_0.
func (p parameters) spaceHopping() float64 {
	if !p.anisotropic {
		return 1
	}
	return cmp.Or(p.values["nu"], 1) / cmp.Or(p.values["xi_0"], 1)
}

// kappa is 1 / (2 (m + 1 + 3 nu/xi_0)), or 0 if no mass is given. Chroma's Kappa always stands for m = 1 / (2 Kappa) - 4.
func (p parameters) kappa() (float64, error) {
	kappa := p.values["Kappa"]
	if mass, found := p.values["Mass"]; found {
		fromMass := 1 / (2 * (mass + 4))
		if kappa != 0 && !agree(kappa, fromMass) {
			return 0, fmt.Errorf("<Kappa> is %v, but <Mass> gives kappa = %.10g", kappa, fromMass)
		}
		kappa = fromMass
	}
	if p.spaceHopping() != 1 && kappa != 0 {
		kappa = 1 / (1/kappa + 6*(p.spaceHopping()-1))
	}
	if !(kappa >= 0 && kappa < 1e6) {
		return 0, fmt.Errorf("kappa is %v; want a positive number", kappa)
	}
	return kappa, nil
}

// csws lists the distinct clover coefficients. Like Chroma it passes over those that the action does not use.
func (p parameters) csws(action string) (csws []float64) {
	names := []string{"clovCoeff"}
	if p.anisotropic {
		names = []string{"clovCoeffR", "clovCoeffT"}
	}
	for _, name := range names {
		if value, found := p.values[name]; found {
			csws = append(csws, value)
		}
	}
	if strings.HasSuffix(action, "WILSON") || csws == nil && action != "" && !strings.Contains(action, "CLOVER") {
		return []float64{0}
	}
	return slices.Compact(csws)
}

// agree allows for the rounding of a header, which Chroma may keep in 32 bits.
func agree(stated, given float64) bool { return math.Abs(stated-given) <= 1e-6*math.Abs(given) }
