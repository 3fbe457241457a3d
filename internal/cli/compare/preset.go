package compare

// The settings of the paper's experiments, which minimise the hinge loss on a nuclear
// ball, without an intercept.
const (
	PaperRadius    = 0.1
	PaperLipschitz = 50
	PaperRuns      = 10
	paperC         = 40
	// paperEpsilon is its ε = 5 as a share of GD, so that it carries over to other problems.
	paperEpsilon = 0.5
)

// Presets lists the methods of the paper's Figures 1 and 2, to be parsed as published.
// The paper does not say whether its figures used its stopping tests, so each form runs.
var Presets = map[string][]string{
	"paper-projection": {"mopes", "mopes:early", "pgd", "pgd-fixed"},
	"paper-lmo":        {"moles", "moles:early", "moles:gap", "fw-pgd", "fw-pgd-fixed", "rand-fw"},
}
