package sink

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/packet"
)

// Receipts returns the cursors of the flows in dir that changed last, at most
// limit of them. It passes over whatever it cannot read.
func Receipts(dir string, limit int) map[packet.Flow]protocol.Cursor {
	entries, _ := os.ReadDir(dir)
	var files []os.FileInfo
	for _, e := range entries {
		if info, err := e.Info(); err == nil && strings.Count(e.Name(), ".") == 1 && filepath.Ext(e.Name()) == ".json" {
			files = append(files, info)
		}
	}
	slices.SortFunc(files, func(a, b os.FileInfo) int { return b.ModTime().Compare(a.ModTime()) })
	cursors := map[packet.Flow]protocol.Cursor{}
	for _, info := range files[:min(limit, len(files))] {
		path := filepath.Join(dir, info.Name())
		st, err := stateFile(path).Load()
		if err != nil || len(st.Source) != len(packet.Key{}) || st.First >= st.End {
			continue
		}
		if st.Placing != nil {
			if done, _ := st.Placing.done(path); !done {
				continue
			}
		}
		cursors[packet.Flow{Source: packet.Key(st.Source), Topic: st.Topic}] = st.cursor()
	}
	return cursors
}
