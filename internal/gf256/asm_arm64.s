//go:build !purego

#include "textflag.h"

// NEON kernels, in steps of 32 bytes. See nibbles.go.
//
// R0        nibbleTables
// V0, V1    low nibbles of the source    V2, V3    high nibbles
// V4, V5    tables of one coefficient    V16-V19   partial products
// V6, V7    nibble mask                  V20-V27   sums

#define SETUP(mask) \
	MOVD $·nibbleTables(SB), R0 \
	VLD1 (mask), [V6.B16, V7.B16]

#define SPLIT(row) \
	VLD1  (row), [V0.B16, V1.B16] \
	VUSHR $4, V0.B16, V2.B16      \
	VUSHR $4, V1.B16, V3.B16      \
	VAND  V6.B16, V0.B16, V0.B16  \
	VAND  V7.B16, V1.B16, V1.B16  \
	VAND  V6.B16, V2.B16, V2.B16  \
	VAND  V7.B16, V3.B16, V3.B16

// MULADD adds the split source, times the coefficient in R15, to a and b.
#define MULADD(a, b) \
	ADD  R15<<5, R0, R15           \
	VLD1 (R15), [V4.B16, V5.B16]   \
	VTBL V0.B16, [V4.B16], V16.B16 \
	VTBL V1.B16, [V4.B16], V17.B16 \
	VTBL V2.B16, [V5.B16], V18.B16 \
	VTBL V3.B16, [V5.B16], V19.B16 \
	VEOR V16.B16, a, a             \
	VEOR V17.B16, b, b             \
	VEOR V18.B16, a, a             \
	VEOR V19.B16, b, b

// OPEN points out at the current step of the row whose header is at(R4), and
// starts its sums a and b: from the row if V28 is all ones, else from zero.
#define OPEN(at, out, a, b) \
	MOVD at(R4), out   \
	ADD  R2, out       \
	VLD1 (out), [a, b] \
	VAND V28.B16, a, a \
	VAND V28.B16, b, b

// NEXT splits the current step of the next source row.
#define NEXT \
	MOVD.P 24(R7), R14 \
	ADD    R2, R14     \
	SPLIT(R14)

// func mixShuffle(dst, src [][]byte, coef []byte, stride, from, n int, mask *[32]byte, add bool)
TEXT ·mixShuffle(SB), NOSPLIT, $0-105
	MOVD mask+96(FP), R1
	SETUP(R1)
	MOVBU add+104(FP), R1
	NEG   R1, R1
	VDUP  R1, V28.B16
	MOVD  stride+72(FP), R1
	ADD   R1, R1, R19
	ADD   R1, R19, R20
	MOVD  from+80(FP), R2
	MOVD  n+88(FP), R3

step:
	MOVD dst_base+0(FP), R4
	MOVD dst_len+8(FP), R5
	MOVD coef_base+48(FP), R6

outputs:
	MOVD src_base+24(FP), R7
	MOVD src_len+32(FP), R8
	MOVD R6, R9
	OPEN(0, R10, V20.B16, V21.B16)
	CMP  $4, R5
	BLT  one
	OPEN(24, R11, V22.B16, V23.B16)
	OPEN(48, R12, V24.B16, V25.B16)
	OPEN(72, R13, V26.B16, V27.B16)

four:
	NEXT
	MOVBU (R9), R15
	MULADD(V20.B16, V21.B16)
	MOVBU (R9)(R1), R15
	MULADD(V22.B16, V23.B16)
	MOVBU (R9)(R19), R15
	MULADD(V24.B16, V25.B16)
	MOVBU (R9)(R20), R15
	MULADD(V26.B16, V27.B16)
	ADD   $1, R9
	SUBS  $1, R8
	BNE   four
	VST1  [V20.B16, V21.B16], (R10)
	VST1  [V22.B16, V23.B16], (R11)
	VST1  [V24.B16, V25.B16], (R12)
	VST1  [V26.B16, V27.B16], (R13)
	ADD   $96, R4
	ADD   R1<<2, R6
	SUB   $4, R5
	B     stored

one:
	NEXT
	MOVBU.P 1(R9), R15
	MULADD(V20.B16, V21.B16)
	SUBS    $1, R8
	BNE     one
	VST1    [V20.B16, V21.B16], (R10)
	ADD     $24, R4
	ADD     R1, R6
	SUB     $1, R5

stored:
	CBNZ R5, outputs
	ADD  $32, R2
	SUBS $32, R3
	BNE  step
	RET

// func gatherShuffle(dst []byte, src *byte, stride int, coef []byte, mask *[32]byte)
TEXT ·gatherShuffle(SB), NOSPLIT, $0-72
	MOVD mask+64(FP), R1
	SETUP(R1)
	MOVD dst_base+0(FP), R1
	MOVD dst_len+8(FP), R2
	MOVD src+24(FP), R3
	MOVD stride+32(FP), R4

step:
	VLD1 (R1), [V20.B16, V21.B16]
	MOVD coef_base+40(FP), R5
	MOVD coef_len+48(FP), R6
	MOVD R3, R7

source:
	SPLIT(R7)
	MOVBU.P 1(R5), R15
	MULADD(V20.B16, V21.B16)
	ADD     R4, R7
	SUBS    $1, R6
	BNE     source
	VST1.P  [V20.B16, V21.B16], 32(R1)
	ADD     $32, R3
	SUBS    $32, R2
	BNE     step
	RET

// func scatterShuffle(dst *byte, stride int, src, coef []byte, mask *[32]byte)
TEXT ·scatterShuffle(SB), NOSPLIT, $0-72
	MOVD mask+64(FP), R1
	SETUP(R1)
	MOVD dst+0(FP), R1
	MOVD stride+8(FP), R4
	MOVD src_base+16(FP), R3
	MOVD src_len+24(FP), R2

step:
	SPLIT(R3)
	MOVD coef_base+40(FP), R5
	MOVD coef_len+48(FP), R6
	MOVD R1, R7

output:
	VLD1    (R7), [V20.B16, V21.B16]
	MOVBU.P 1(R5), R15
	MULADD(V20.B16, V21.B16)
	VST1    [V20.B16, V21.B16], (R7)
	ADD     R4, R7
	SUBS    $1, R6
	BNE     output
	ADD     $32, R1
	ADD     $32, R3
	SUBS    $32, R2
	BNE     step
	RET
