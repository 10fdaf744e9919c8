package snapshot

import (
	"hash/crc32"
	"io"
	"runtime"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

const (
	// readLen bytes are still in the nearest large cache when they are summed.
	readLen = 128 << 10
	// partLen is long enough for a disk to read at full speed beside other parts.
	partLen = 16 << 20
	// maxReaders take up the memory's bandwidth.
	maxReaders = 4
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// sums are the checksums of the bytes read so far, by parts that can be compared side by side.
type sums struct {
	parts  []uint32
	length int64
}

func (s *sums) add(b []byte) {
	for len(b) > 0 {
		begun := int(s.length % partLen)
		if begun == 0 {
			s.parts = append(s.parts, 0)
		}
		n, sum := min(len(b), partLen-begun), &s.parts[len(s.parts)-1]
		*sum, s.length, b = crc32.Update(*sum, castagnoli, b[:n]), s.length+int64(n), b[n:]
	}
}

// compare returns errDiffers unless f holds the same bytes from offset on.
func (s *sums) compare(f io.ReaderAt, offset int64) error {
	var readers errgroup.Group
	var taken atomic.Int64
	for range min(runtime.GOMAXPROCS(0), maxReaders, len(s.parts)) {
		readers.Go(func() error {
			scratch := make([]byte, min(s.length, readLen))
			for i := taken.Add(1) - 1; i < int64(len(s.parts)); i = taken.Add(1) - 1 {
				again, length := crc32.New(castagnoli), min(s.length-i*partLen, partLen)
				n, err := io.CopyBuffer(again, io.NewSectionReader(f, offset+i*partLen, length), scratch)
				if err != nil {
					return err
				}
				if n != length || again.Sum32() != s.parts[i] {
					return errDiffers
				}
			}
			return nil
		})
	}
	return readers.Wait()
}
