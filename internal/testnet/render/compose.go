package render

import (
	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// maxPooledLinks is how many networks a compose file leaves to the engine's own pool of about 30.
const maxPooledLinks = 20

// Compose returns a compose file in which the nodes are agents, and one more
// service controls them. It holds no key. If build is not empty, it is the folder
// of the Dockerfile from which the image is built.
func Compose(s *scenario.Scenario, image, build string) ([]byte, error) {
	return fillExperiment("compose.yml", newModel(&testnet.Plan{Scenario: s}, image), build)
}

// fillExperiment fills in a template whose service "experiment" holds the scenario.
func fillExperiment(name string, m *model, build string) ([]byte, error) {
	s := m.Scenario
	inside := *s
	if s.Workload.File != "" {
		inside.Workload.File = "/workload"
	}
	text, err := inside.YAML()
	if err != nil {
		return nil, err
	}
	lines, rest, err := splitScenario(string(text))
	if err != nil {
		return nil, err
	}
	return fill(name, struct {
		*model
		Build         string
		ScenarioLines []string
		ScenarioRest  []variable
		OwnSubnets    bool
	}{m, build, lines, rest, len(s.Links) > maxPooledLinks})
}
