// Package subspace implements the constant-dimension codes of Gadouleau and
// Yan, "Construction and Covering Properties of Constant-Dimension Codes".
//
// A network that forwards linear combinations of packets preserves only their
// span, so a codeword is a subspace of GF(q)^n: a [Space]. A [Code] is a set
// of them with dimension r and minimum injection distance d, and corrects any
// mix of d-1 lost and injected dimensions. [Augmented] builds the paper's
// code over any field of up to 256 elements; [Codec] is the same construction
// and decoder at packet size, over GF(256).
//
// A symbol of GF(q), q = p^k, is a byte below q. Its base-p digits are the
// coefficients of a polynomial modulo the least primitive polynomial of degree
// k, which is 0x11d for GF(256). For prime q that is arithmetic modulo q.
//
// Package [github.com/rlncd/rlncd/subspace/bounds] counts and bounds these
// codes, and [github.com/rlncd/rlncd/subspace/cover] builds covering codes.
package subspace
