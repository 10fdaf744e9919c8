package render

import (
	"strings"

	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// ScenarioVariable holds the scenario in a compose file.
const ScenarioVariable = "RLNCD_SCENARIO"

// maxPooledLinks is how many networks a compose file leaves to the engine's own pool of about 30.
const maxPooledLinks = 20

// Compose returns a compose file in which the nodes are agents, and one more
// service conducts. It holds no key. If build is not empty, it is the folder
// of the Dockerfile from which the image is built.
func Compose(s *scenario.Scenario, image, build string) ([]byte, error) {
	inside := *s
	if s.Workload.File != "" {
		inside.Workload.File = "/workload"
	}
	text, err := inside.YAML()
	if err != nil {
		return nil, err
	}
	return fill("compose.yml", struct {
		*model
		Build         string
		ScenarioLines []string
		OwnSubnets    bool
	}{newModel(&testnet.Plan{Scenario: s}, image), build, strings.Split(strings.TrimSpace(literal(string(text))), "\n"), len(s.Links) > maxPooledLinks})
}
