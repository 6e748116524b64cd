//go:build !noasm

#include "textflag.h"

DATA constants<>+0(SB)/8, $0
DATA constants<>+8(SB)/8, $1
DATA constants<>+16(SB)/8, $2
DATA constants<>+24(SB)/8, $3
DATA constants<>+32(SB)/8, $1.0
DATA constants<>+40(SB)/8, $0.5
DATA constants<>+48(SB)/8, $0x7FF0000000000000 // the bits of an exponent
DATA constants<>+56(SB)/8, $0x7FE0000000000000 // less those, its opposite
DATA constants<>+64(SB)/8, $0x8000000000000000
GLOBL constants<>(SB), RODATA|NOPTR, $72

// ROW adds a row's share to the squares and the overlap, and compares the next row with the end.
#define ROW(a, b, c) \
	VMOVUPD     (SI)(AX*8), Y3; \
	VMOVUPD     (DI)(AX*8), Y4; \
	VFMADD231PD Y3, Y3, a;      \
	VFMADD231PD Y4, Y4, b;      \
	VFMADD231PD Y3, Y4, c;      \
	ADDQ        BX, AX;         \
	CMPQ        AX, DX

// func findAnglesAVX2(angles, x, y *float64, stride, rows, pairs int, tolerance float64) bool
TEXT ·findAnglesAVX2(SB), NOSPLIT, $0-57
	MOVQ         angles+0(FP), R8
	MOVQ         x+8(FP), SI
	MOVQ         y+16(FP), DI
	MOVQ         stride+24(FP), BX
	MOVQ         rows+32(FP), DX
	MOVQ         pairs+40(FP), CX
	IMULQ        BX, DX
	VBROADCASTSD tolerance+48(FP), Y14
	VBROADCASTSD constants<>+32(SB), Y13
	VBROADCASTSD constants<>+40(SB), Y12
	VBROADCASTSD constants<>+48(SB), Y11
	VBROADCASTSD constants<>+56(SB), Y10
	VBROADCASTSD constants<>+64(SB), Y9
	VXORPD       Y8, Y8, Y8

four:
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y5, Y5, Y5
	VXORPD Y6, Y6, Y6
	VXORPD Y7, Y7, Y7
	XORL   AX, AX

rows:
	ROW(Y0, Y1, Y2)
	JGE summed
	ROW(Y5, Y6, Y7)
	JLT rows

summed:
	VADDPD Y5, Y0, Y0
	VADDPD Y6, Y1, Y1
	VADDPD Y7, Y2, Y2

	// A power of two brings the squares a and b, and the overlap c, to about 1.
	VADDPD Y0, Y1, Y3
	VPAND  Y11, Y3, Y3
	VPSUBQ Y3, Y10, Y3
	VMULPD Y3, Y0, Y0
	VMULPD Y3, Y1, Y1
	VMULPD Y3, Y2, Y2

	// With h = (b − a)/2, the tangent is ±c over |h| + √(h² + c²).
	VSUBPD      Y0, Y1, Y3
	VMULPD      Y12, Y3, Y3
	VMULPD      Y2, Y2, Y4
	VMOVAPD     Y4, Y5
	VFMADD231PD Y3, Y3, Y5
	VSQRTPD     Y5, Y5
	VANDNPD     Y3, Y9, Y6
	VADDPD      Y6, Y5, Y5
	VFMADD231PD Y5, Y5, Y4
	VSQRTPD     Y4, Y4
	VANDPD      Y9, Y3, Y3
	VXORPD      Y2, Y3, Y3
	VDIVPD      Y4, Y3, Y3
	VDIVPD      Y4, Y5, Y5

	// A pair with |c| ≤ tolerance·√(ab) only changes places. So would a lane that is no pair,
	// since one of its columns is zero, but its sine and cosine are exchanged.
	VMULPD       Y0, Y1, Y0
	VSQRTPD      Y0, Y0
	VMULPD       Y14, Y0, Y0
	VANDNPD      Y2, Y9, Y2
	VCMPPD       $0x1E, Y0, Y2, Y0
	VORPD        Y0, Y8, Y8
	VANDPD       Y0, Y3, Y3
	VBLENDVPD    Y0, Y5, Y13, Y5
	VMOVQ        CX, X1
	VPBROADCASTQ X1, Y1
	VPCMPGTQ     constants<>+0(SB), Y1, Y1
	VBLENDVPD    Y1, Y3, Y13, Y3
	VANDPD       Y1, Y5, Y5
	VMOVUPD      Y3, (R8)
	VMOVUPD      Y5, 32(R8)
	ADDQ         $64, R8
	ADDQ         $32, SI
	ADDQ         $32, DI
	SUBQ         $4, CX
	JGT          four

	VTESTPD Y8, Y8
	SETNE   ret+56(FP)
	VZEROUPPER
	RET

// func exchangeAVX2(x, y, angles *float64, stride, rows, pairs int)
TEXT ·exchangeAVX2(SB), NOSPLIT, $0-48
	MOVQ  x+0(FP), SI
	MOVQ  y+8(FP), DI
	MOVQ  angles+16(FP), R8
	MOVQ  stride+24(FP), BX
	MOVQ  rows+32(FP), DX
	MOVQ  pairs+40(FP), CX
	IMULQ BX, DX

four:
	VMOVUPD (R8), Y0
	VMOVUPD 32(R8), Y1
	XORL    AX, AX

row:
	VMOVUPD      (SI)(AX*8), Y2
	VMOVUPD      (DI)(AX*8), Y3
	VMULPD       Y3, Y1, Y4
	VMULPD       Y2, Y1, Y5
	VFMADD231PD  Y2, Y0, Y4
	VFNMADD231PD Y3, Y0, Y5
	VMOVUPD      Y4, (SI)(AX*8)
	VMOVUPD      Y5, (DI)(AX*8)
	ADDQ         BX, AX
	CMPQ         AX, DX
	JLT          row

	ADDQ $64, R8
	ADDQ $32, SI
	ADDQ $32, DI
	SUBQ $4, CX
	JGT  four
	VZEROUPPER
	RET
