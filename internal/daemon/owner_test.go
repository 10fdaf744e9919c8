package daemon

import (
	"bytes"
	"testing"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"
)

func TestANewKeyOverAReleasedDirectoryDeliversAndNamesTheCause(t *testing.T) {
	dir := copyOf(t, "v1")
	old, renewed := fixtureOptions(t, dir), fixtureOptions(t, dir)
	renewed.Key = nil
	run := func(o Options, next []byte, warnings ...string) {
		t.Helper()
		core, logs := observer.New(zap.WarnLevel)
		o.Logger = zap.New(core)
		d, dest := start(t, o), start(t, options(t.TempDir()))
		connect(t, d, dest)
		publish(t, d, "new", noise(5))
		if got := fetchNext(t, dest, d); !bytes.Equal(got, next) {
			t.Errorf("the first message is %q", got)
		}
		for _, warning := range warnings {
			if logs.FilterMessageSnippet(warning).Len() != 1 {
				t.Errorf("no %q in %v", warning, logs.All())
			}
		}
		noError(t, d.Close())
	}
	run(renewed, noise(5), "sent with another key")
	run(old, []byte(fixtureFirst), "sent with another key", "last used with another key", "given another key")
}
