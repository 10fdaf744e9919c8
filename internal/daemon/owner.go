package daemon

import "go.uber.org/zap"

// checkOwner says so if the daemon's key does not go with its data directory.
// The spool sees to the messages of other keys.
func (d *Daemon) checkOwner() {
	log := d.log.With(zap.Stringer("peer_id", d.ID()), zap.String("data_dir", d.dir.Path))
	if stored := d.dir.StoredID(); stored != "" && stored != d.ID() {
		log.Warn("the node was given another key than the one in its data directory, so 'rlncd id' prints a peer ID that is not the node's",
			zap.Stringer("stored_peer_id", stored))
	}
	before, err := d.dir.SetOwner(d.ID())
	if before != "" && before != d.ID() {
		log.Warn("the data directory was last used with another key: peers and sinks must be given the new peer ID",
			zap.Stringer("earlier_peer_id", before))
	}
	if err != nil {
		log.Warn("cannot record the key that uses the data directory", zap.Error(err))
	}
}
