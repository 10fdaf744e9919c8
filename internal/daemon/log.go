package daemon

import (
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
)

// linesPerMinute bounds the log lines that share a message, since a peer can
// cause verdicts, deliveries and losses at will. Status still counts them all.
const linesPerMinute = 100

// rateLimited accepts nil.
func rateLimited(log *zap.Logger) *zap.Logger {
	if log == nil {
		return zap.NewNop()
	}
	return log.WithOptions(zap.WrapCore(func(core zapcore.Core) zapcore.Core {
		return zapcore.NewSamplerWithOptions(core, time.Minute, linesPerMinute, 0)
	}))
}

// complaint logs an error once, and again only after it has changed or passed.
type complaint struct{ last string }

func (c *complaint) about(log *zap.Logger, what string, err error) {
	if err == nil {
		c.last = ""
	} else if err.Error() != c.last {
		c.last = err.Error()
		log.Error(what, zap.Error(err))
	}
}
