//go:build !noasm

#include "textflag.h"

// A matrix is in memory or, by rows, in four registers. The right factor of a
// product is in registers, so a chain of them that grows to the left never waits for memory.

#define LOAD(m, p, q, r, s) VMOVUPD (m), p; VMOVUPD 32(m), q; VMOVUPD 64(m), r; VMOVUPD 96(m), s
#define STORE(m, p, q, r, s) VMOVUPD p, (m); VMOVUPD q, 32(m); VMOVUPD r, 64(m); VMOVUPD s, 96(m)

// ROW combines p, q, r and s by the entries of m at the given offsets. FIRST is VMULPD to set
// out, and VFMADD231PD to add to it.
#define ROW(FIRST, m, at, step, out, p, q, r, s) \
	VBROADCASTSD (at)(m), Y12;        \
	VBROADCASTSD (at+step)(m), Y13;   \
	FIRST        p, Y12, out;         \
	VMULPD       q, Y13, Y14;         \
	VBROADCASTSD (at+2*step)(m), Y12; \
	VBROADCASTSD (at+3*step)(m), Y13; \
	VFMADD231PD  r, Y12, out;         \
	VFMADD231PD  s, Y13, Y14;         \
	VADDPD       Y14, out, out

#define PRODUCT(FIRST, m, down, along, h, i, j, k, p, q, r, s) \
	ROW(FIRST, m, 0, along, h, p, q, r, s);      \
	ROW(FIRST, m, down, along, i, p, q, r, s);   \
	ROW(FIRST, m, 2*down, along, j, p, q, r, s); \
	ROW(FIRST, m, 3*down, along, k, p, q, r, s)

// These take the result, m, and the right factor.
#define MUL(h, i, j, k, m, p, q, r, s) PRODUCT(VMULPD, m, 32, 8, h, i, j, k, p, q, r, s)
#define ADD_MUL(h, i, j, k, m, p, q, r, s) PRODUCT(VFMADD231PD, m, 32, 8, h, i, j, k, p, q, r, s)
#define ADD_TMUL(h, i, j, k, m, p, q, r, s) PRODUCT(VFMADD231PD, m, 8, 32, h, i, j, k, p, q, r, s)

// TRANSPOSED loads mᵀ.
#define HALF(m, at, p, q) \
	VMOVUPD     (at)(m), X12;             \
	VMOVUPD     (at+32)(m), X13;          \
	VINSERTF128 $1, (at+64)(m), Y12, Y12; \
	VINSERTF128 $1, (at+96)(m), Y13, Y13; \
	VUNPCKLPD   Y13, Y12, p;              \
	VUNPCKHPD   Y13, Y12, q
#define TRANSPOSED(m, p, q, r, s) HALF(m, 0, p, q); HALF(m, 16, r, s)

// TOTAL leaves the sum of Y12's entries in X12.
#define TOTAL \
	VEXTRACTF128 $1, Y12, X13;  \
	VADDPD       X13, X12, X12; \
	VUNPCKHPD    X12, X12, X13; \
	VADDSD       X13, X12, X12

#define SQUARES(p, q, r, s) \
	VMULPD      p, p, Y12;     \
	VMULPD      q, q, Y13;     \
	VFMADD231PD r, r, Y12;     \
	VFMADD231PD s, s, Y13;     \
	VADDPD      Y13, Y12, Y12; \
	TOTAL

// Row i of the identity starts at offset 8(3 − i).
DATA unit<>+24(SB)/8, $1.0
GLOBL unit<>(SB), RODATA|NOPTR, $56

// func doubleAVX2(a, reach, x, w, next *quad, order int) (size, trace float64)
TEXT ·doubleAVX2(SB), NOSPLIT, $0-64
	MOVQ a+0(FP), AX
	MOVQ reach+8(FP), BX
	MOVQ x+16(FP), CX
	MOVQ w+24(FP), DX
	MOVQ next+32(FP), DI

	// G += A·W·G·Aᵀ
	TRANSPOSED(AX, Y0, Y1, Y2, Y3)
	MUL(Y4, Y5, Y6, Y7, BX, Y0, Y1, Y2, Y3)
	MUL(Y0, Y1, Y2, Y3, DX, Y4, Y5, Y6, Y7)
	LOAD(BX, Y4, Y5, Y6, Y7)
	ADD_MUL(Y4, Y5, Y6, Y7, AX, Y0, Y1, Y2, Y3)
	STORE(BX, Y4, Y5, Y6, Y7)

	// X += Aᵀ·X·W·A, and A ← A·W·A
	LOAD(AX, Y4, Y5, Y6, Y7)
	MUL(Y0, Y1, Y2, Y3, DX, Y4, Y5, Y6, Y7)
	MUL(Y4, Y5, Y6, Y7, CX, Y0, Y1, Y2, Y3)
	LOAD(CX, Y8, Y9, Y10, Y11)
	ADD_TMUL(Y8, Y9, Y10, Y11, AX, Y4, Y5, Y6, Y7)
	STORE(CX, Y8, Y9, Y10, Y11)
	MUL(Y4, Y5, Y6, Y7, AX, Y0, Y1, Y2, Y3)
	STORE(AX, Y4, Y5, Y6, Y7)
	SQUARES(Y4, Y5, Y6, Y7)
	VMOVSD X12, size+48(FP)

	MUL(Y0, Y1, Y2, Y3, BX, Y8, Y9, Y10, Y11)
	VBLENDPD $2, Y1, Y0, Y12
	VBLENDPD $8, Y3, Y2, Y13
	VBLENDPD $12, Y13, Y12, Y12
	TOTAL
	VMOVSD   X12, trace+56(FP)
	VADDPD   unit<>+24(SB), Y0, Y0
	VADDPD   unit<>+16(SB), Y1, Y1
	VADDPD   unit<>+8(SB), Y2, Y2
	CMPQ     order+40(FP), $4
	JLT      padded
	VADDPD   unit<>(SB), Y3, Y3

padded:
	STORE(DI, Y0, Y1, Y2, Y3)
	VZEROUPPER
	RET

// func squareAVX2(a, x *quad) (size, sum float64)
TEXT ·squareAVX2(SB), NOSPLIT, $0-32
	MOVQ a+0(FP), AX
	MOVQ x+8(FP), CX
	LOAD(AX, Y0, Y1, Y2, Y3)
	MUL(Y4, Y5, Y6, Y7, CX, Y0, Y1, Y2, Y3)
	LOAD(CX, Y8, Y9, Y10, Y11)
	ADD_TMUL(Y8, Y9, Y10, Y11, AX, Y4, Y5, Y6, Y7)
	MUL(Y4, Y5, Y6, Y7, AX, Y0, Y1, Y2, Y3)
	STORE(AX, Y4, Y5, Y6, Y7)
	STORE(CX, Y8, Y9, Y10, Y11)
	SQUARES(Y4, Y5, Y6, Y7)
	VMOVSD X12, size+16(FP)
	SQUARES(Y8, Y9, Y10, Y11)
	VMOVSD X12, sum+24(FP)
	VZEROUPPER
	RET
