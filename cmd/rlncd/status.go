package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"
	"github.com/spf13/cobra"

	"github.com/rlncd/rlncd/internal/daemon/control"
	"github.com/rlncd/rlncd/internal/status"
)

// shownDelivered is how many delivered transfers the table has. --json has more.
const shownDelivered = 10

func newStatusCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "status",
		Short:   "Show the daemon's peers, subscriptions and transfers",
		Long:    "Show the daemon's peers, verdicts, subscriptions and transfers.\nThe exit status is 1 if no daemon runs in the data directory.",
		Example: "  rlncd status\n  rlncd status --json | jq '.peers[] | select(.connected) | .id'",
		Args:    cobra.NoArgs,
	}
	dir := addDataDirFlag(cmd)
	asJSON := cmd.Flags().Bool("json", false, "print one JSON object")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		s, err := control.Client{DataDir: *dir}.Status(cmd.Context())
		if err != nil {
			return daemonError(err)
		}
		if addPeerHints(s); *asJSON {
			return json.NewEncoder(cmd.OutOrStdout()).Encode(s)
		}
		w := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
		printDaemon(w, s)
		printSection(w, "PEER\tSTATE\tADDRESS\tRTT\tLOSS\tROWS SENT\tUSEFUL\tUSELESS\tFALSE\t", s.Peers, peerLine)
		printSection(w, "SUSPECT\tSTANDING\tEVIDENCE", s.Verdicts, verdictLine)
		printSection(w, "TOPIC\tFROM\tINTO\tMESSAGES\t", s.Subscriptions, subscriptionLine)
		printSection(w, "TRANSFER\tWAY\tTOPIC\tNAME\tSTATE\tBYTES\t", worthShowing(s.Transfers), transferLine)
		return w.Flush()
	}
	return cmd
}

func binarySize(n int64) string { return humanize.IBytes(uint64(n)) }

func printDaemon(w io.Writer, s status.Status) {
	fmt.Fprintf(w, "Peer ID\t%s\n", s.PeerID)
	fmt.Fprintf(w, "Running\t%s for %v, defence %s\n", s.Version, time.Duration(s.UptimeSeconds)*time.Second, s.Defence)
	fmt.Fprintf(w, "Listening\t%s\n", strings.Join(s.Listen, " "))
	if s.HTTP != "" {
		fmt.Fprintf(w, "Pages\thttp://%s/\n", s.HTTP)
	}
	if a := s.Attack; a != nil && a.Active {
		fmt.Fprintf(w, "ATTACKING\t%s attack on its neighbours, %d false rows so far\n", a.Kind, a.InjectedRows)
	}
	for _, warning := range s.Warnings {
		fmt.Fprintf(w, "WARNING\t%s\n", warning)
	}
	if s.Reload != nil {
		fmt.Fprintln(w, reloadLine(*s.Reload))
	}
	fmt.Fprintf(w, "Store\t%s, %s of %s", english.Plural(s.Store.Messages, "message", ""), binarySize(s.Store.Bytes), binarySize(s.Store.LimitBytes))
	if n := s.Store.ExpiredUndelivered; n > 0 {
		fmt.Fprintf(w, "; %d EXPIRED UNDELIVERED", n)
	}
	g := s.Generations
	fmt.Fprintf(w, "\nGenerations\t%d clean, %d corrected, %d extended, %d vouched, %d failed\n",
		g.Clean, g.Corrected, g.Extended, g.Vouched, g.Failed)
}

func reloadLine(r status.Reload) string {
	at := r.At.Local().Format(time.DateTime)
	switch {
	case r.Error != "":
		return fmt.Sprintf("RELOAD FAILED\tat %s, so the old settings stay: %s", at, r.Error)
	case len(r.NeedsRestart) > 0:
		return fmt.Sprintf("Reloaded\tat %s; a restart is needed for %s", at, strings.Join(r.NeedsRestart, ", "))
	}
	return "Reloaded\tat " + at
}

func printSection[T any](w io.Writer, heading string, items []T, line func(T) string) {
	if len(items) > 0 {
		fmt.Fprintf(w, "\n%s\n", heading)
	}
	for _, item := range items {
		fmt.Fprintln(w, line(item))
	}
}

func peerLine(p status.Peer) string {
	state, quality := "down", "-\t-"
	if p.Connected {
		state, quality = "up, "+p.Lane, fmt.Sprintf("%.1f ms\t%.1f%%", p.RTTMillis, 100*p.Loss)
	}
	return fmt.Sprintf("%s\t%s\t%s\t%s\t%d\t%d\t%d\t%d\t%s",
		p.ID, state, cmp.Or(p.Address, "-"), quality, p.RowsSent, p.RowsUseful, p.RowsUseless, p.RowsFalse, p.Error)
}

func verdictLine(v status.Verdict) string {
	return fmt.Sprintf("%s\t%s\t%s in generation %d of topic %s from %s, at %s",
		v.Peer, v.Standing, english.Plural(v.FalseRows, "false row", ""), v.Generation, printable(v.Topic), v.Source, v.Since.Local().Format(time.DateTime))
}

func subscriptionLine(s status.Subscription) string {
	note := s.Error
	if s.Stuck != "" && s.Unfinished {
		note = "stuck: " + s.Stuck
	} else if s.Stuck != "" {
		note = "idle: " + s.Stuck
	}
	return fmt.Sprintf("%s\t%s\t%s\t%d\t%s", printable(s.Topic), s.From, printable(s.Out), s.Messages, note)
}

// worthShowing leaves out all but the latest of the delivered transfers.
func worthShowing(all []status.Transfer) (shown []status.Transfer) {
	surplus := -shownDelivered
	for _, t := range all {
		if t.State == status.Delivered {
			surplus++
		}
	}
	for _, t := range all {
		if t.State == status.Delivered && surplus > 0 {
			surplus--
		} else {
			shown = append(shown, t)
		}
	}
	return shown
}

func transferLine(t status.Transfer) string {
	size := binarySize(t.Bytes)
	if t.Size > t.Bytes {
		size += " of " + binarySize(t.Size)
	}
	note := t.Error
	if t.Confirmed > 0 {
		note = strings.TrimSpace(fmt.Sprintf("confirmed by %d %s", t.Confirmed, note))
	} else if t.Path != "" {
		note = strings.TrimSpace(printable(t.Path) + " " + note)
	}
	if t.MissedBytes > 0 {
		note = strings.TrimSpace(fmt.Sprintf("missed %s %s", binarySize(t.MissedBytes), note))
	}
	if t.LagSeconds != nil {
		note = strings.TrimSpace(fmt.Sprintf("live, lag %.2f s %s", *t.LagSeconds, note))
	}
	return fmt.Sprintf("%.8s\t%s\t%s\t%s\t%s\t%s\t%s", t.ID, t.Direction, printable(t.Topic), printable(t.Name), t.State, size, note)
}
