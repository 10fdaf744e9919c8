package main

import (
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"runtime/pprof"
	"syscall"

	"github.com/spf13/cobra"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/node"
)

func newRunCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run",
		Short: "Run the daemon",
		Long: `Run the daemon until SIGINT or SIGTERM. Every daemon relays for its peers;
'rlncd send' makes it a source and 'rlncd recv' a sink.

Only a --peer, or a peer named by --allow, can connect. Without --listen the
daemon takes UDP port 4001, or any port if that one is in use.

SIGHUP reads the config again, and applies its peers, allow, subscriptions,
topics and log.level without disturbing transfers. Flags and variables still
beat the file. The log and 'rlncd status' tell the outcome.`,
		Example: `  rlncd run --listen /ip4/0.0.0.0/udp/4001/quic-v1 --allow 12D3KooW...
  rlncd run --peer /dns4/relay.example.org/udp/4001/quic-v1/p2p/12D3KooW...
  rlncd run --config rlncd.yaml --http 127.0.0.1:9090 --log-format json`,
		Args: cobra.NoArgs,
	}
	dir, load := addDataDirFlag(cmd), addConfigFlags(cmd)
	profile := cmd.Flags().String("cpu-profile", "", "write a CPU profile for 'go tool pprof' to `FILE`")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		hangUps := catchHangUps()
		settings, err := load()
		if err != nil {
			return err
		}
		stopProfile, err := profileCPU(*profile)
		if err != nil {
			return badInput(err)
		}
		defer stopProfile()
		signal.Ignore(syscall.SIGPIPE) // a daemon outlives the reader of its log
		limitMemory(settings.Memory)
		level := zap.NewAtomicLevelAt(levelOf(settings.Log))
		log := newLogger(settings.Log.Format, level, cmd.ErrOrStderr())
		n, err := node.Start(node.Options{DataDir: *dir, Config: &settings, Logger: log})
		if err != nil {
			return startError(err)
		}
		// Not waited for, since reading a config that is a pipe may never end.
		go reloadOn(cmd.Context(), hangUps, n, load, level)
		<-cmd.Context().Done()
		defer log.Info("daemon stopped")
		return n.Close()
	}
	return cmd
}

// limitMemory makes the collector keep the process within limit, unless GOMEMLIMIT has a say.
func limitMemory(limit config.Size) {
	const program = 32 << 20 // the binary's own pages, which the collector does not count
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(int64(limit-limit/16) - program)
	}
}

func profileCPU(path string) (stop func(), err error) {
	if path == "" {
		return func() {}, nil
	}
	f, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	return func() {
		pprof.StopCPUProfile()
		f.Close()
	}, pprof.StartCPUProfile(f)
}

func newDaemonLogger(c config.Log, to io.Writer) *zap.Logger {
	return newLogger(c.Format, levelOf(c), to)
}

func newLogger(form config.LogFormat, level zapcore.LevelEnabler, to io.Writer) *zap.Logger {
	format := zap.NewProductionEncoderConfig()
	format.EncodeTime, format.EncodeDuration = zapcore.ISO8601TimeEncoder, zapcore.StringDurationEncoder
	encoder := zapcore.NewJSONEncoder(format)
	if form == config.LogConsole {
		format.EncodeLevel = zapcore.CapitalLevelEncoder
		encoder = zapcore.NewConsoleEncoder(format)
	}
	return zap.New(zapcore.NewCore(encoder, zapcore.Lock(zapcore.AddSync(to)), level), zap.ErrorOutput(zapcore.AddSync(io.Discard)))
}

func levelOf(c config.Log) zapcore.Level {
	level, _ := zapcore.ParseLevel(string(c.Level)) // c is valid
	return level
}
