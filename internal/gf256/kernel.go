package gf256

//go:generate go run -C _asm . -out ../asm_amd64.s -stubs ../asm_amd64.go -pkg gf256

// Kernel is one implementation of the row operations.
type Kernel uint8

// The kernels, slowest first.
const (
	Generic Kernel = iota
	NEON
	AVX2
	GFNI
)

func (k Kernel) String() string { return [...]string{"go", "neon", "avx2", "avx512-gfni"}[k] }

var active = Supported()[0]

// Active returns the kernel in use, at first the fastest one supported.
func Active() Kernel { return active }

// Use switches to a supported kernel until restore is called. It is for tests
// and benchmarks: no row operation may be running anywhere meanwhile.
func Use(k Kernel) (restore func()) {
	before := active
	active = k
	return func() { active = before }
}
