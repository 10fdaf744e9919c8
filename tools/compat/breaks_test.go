package compat

// A sabotage is an edit of the first release that breaks one promise, and what a check must then find.
type sabotage struct {
	check, finding string
	edit
}

var breaks = []sabotage{
	{"go-api", "(*Node).Cancel: removed", edit{"node/publish.go", ") Cancel(", ") Withdraw("}},
	{"go-api", "config.Rate has the method Mbit[] [float64]", edit{"internal/units/rate.go", "Mbit() float64", "Mbit(...int) float64"}},
	{"flags", "rlncd run has the option --rate-cap", edit{"cmd/rlncd/configflags.go", `"rate-cap"`, `"cap"`}},
	{"flags", "rlncd soak is a command", edit{"cmd/rlncd/main.go", " newSoakCommand(),", ""}},
	{"variables", "RLNCD_LOG_LEVEL sets log.level", edit{"config/load.go", `l.Path[0] == "version"`, `l.Path[0] == "version" || l.Path[0] == "log"`}},
	{"variables", "knows RLNCD_DOCKER_IMAGE", edit{"internal/testnet/docker/docker.go", "RLNCD_DOCKER_IMAGE", "RLNCD_IMAGE"}},
	{"json", "demo FILE --json prints .sinks.t1.goodput_mbit as a number", edit{"internal/testnet/result.go", `"goodput_mbit"`, `"goodput"`}},
	{"json", `a line of the type "quarantine"`, edit{"internal/testnet/update.go", `= "quarantine"`, `= "banned"`}},
	{"exits", "check TEXT exits with 2", edit{"cmd/rlncd/main.go", "exitUsage  = 2", "exitUsage  = 3"}},
	{"codewords", "the index 3 is the word", edit{"internal/codetool/lines.go", "uint64(symbol), 10", "uint64(symbol)^1, 10"}},
	{"daemon", ".verdicts[].generation as a string", edit{"internal/status/status.go", `"generation,string"`, `"generation"`}},
	{"daemon", "GET /healthz answers 200", edit{"internal/monitor/monitor.go", `"/healthz"`, `"/health"`}},
	{"daemon", "the metric rlncd_link_up is a GAUGE", edit{"internal/monitor/metrics.go", `"link_up"`, `"up"`}},
	{"chains", `"new old old paced": no receipt`, edit{"internal/protocol/demand.go", "m.host.Confirmed(f.id.Topic, next.Sink, next.Receipt)", "_ = next"}},
	{"commands", "cancel does not work", edit{"internal/control/wire.go", `"cancel,omitempty"`, `"withdraw,omitempty"`}},
	{"data-dir", `has 1 receipts for "confirmed"`, edit{"internal/spool/receipts.go", `json:"receipts"`, `json:"confirmations"`}},
	{"data-dir", "was fetched again", edit{"internal/sink/journal.go", `".progress"`, `".journal"`}},
	{"documents", ".retention.age = 7d", edit{"config/config.go", "7 * units.Day", "6 * units.Day"}},
	{"results", "the report on the sweep shows", edit{"internal/testnet/result.go", `json:"min_cut_mbit"`, `json:"min_cut"`}},
	{"results", "the sweep does not resume", edit{"internal/testnet/result.go", `"varied,omitempty"`, `"settings,omitempty"`}},
}
