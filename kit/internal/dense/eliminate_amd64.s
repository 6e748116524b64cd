//go:build !noasm

#include "go_asm.h"
#include "textflag.h"

// Words read from offset 8(12 − k) mask column k.
DATA column<>+96(SB)/8, $-1
GLOBL column<>(SB), RODATA|NOPTR, $192

DATA one<>+0(SB)/8, $1.0
GLOBL one<>(SB), RODATA|NOPTR, $8

// ALONG applies a macro to each vector of a row, with the registers that hold the
// pivot row's and the column's mask.
#define ALONG1(DO) DO(0, Y4, Y7)
#define ALONG2(DO) ALONG1(DO); DO(32, Y5, Y8)
#define ALONG3(DO) ALONG2(DO); DO(64, Y6, Y9)

#define EXCHANGE(at, pivot, mask) VMOVUPD at(R11), pivot; VMOVUPD at(R10), Y1; VMOVUPD Y1, at(R11)
#define TAKE(at, pivot, mask) VMOVUPD at(R10), pivot
#define DIVIDE(at, pivot, mask) VMOVUPD at(R12), mask; VBLENDVPD mask, Y15, pivot, pivot; VMULPD Y0, pivot, pivot
#define SUBTRACT(at, pivot, mask) VANDNPD at(SI), mask, Y1; VFNMADD231PD pivot, Y0, Y1; VMOVUPD Y1, at(SI)
#define PUT(at, pivot, mask) VMOVUPD pivot, at(R10)

// SEARCH notes the row at SI if it has the column's largest entry so far.
// Without their signs, floats are in the order of their bits.
#define SEARCH \
	MOVQ    (SI)(R9*8), AX;   \
	SHLQ    $1, AX;           \
	CMPQ    AX, DX;           \
	CMOVQHI AX, DX;           \
	CMOVQHI BX, R13

// ELIMINATE is the loop over the columns. Where no exchange is needed, a branch
// lets the processor go on before the search has ended.
#define ELIMINATE(pivot, search, stay, divide, row, ALONG) \
pivot:                           \
	XORL  DX, DX;                \
	MOVQ  R10, SI;               \
	MOVQ  CX, BX;                \
search:                          \
	SEARCH;                      \
	ADDQ  R14, SI;               \
	INCQ  BX;                    \
	CMPQ  BX, R8;                \
	JLT   search;                \
	DECQ  DX;                    \
	SHRQ  $53, DX;               \
	CMPQ  DX, $0x7ff;            \
	JEQ   singular;              \
	MOVQ  pivots+16(FP), AX;     \
	MOVQ  R13, (AX)(R9*8);       \
	CMPQ  R13, CX;               \
	JEQ   stay;                  \
	MOVQ  R13, R11;              \
	IMULQ R14, R11;              \
	ADDQ  DI, R11;               \
	VBROADCASTSD (R11)(R9*8), Y0; \
	ALONG(EXCHANGE);             \
	JMP   divide;                \
stay:                            \
	VBROADCASTSD (R10)(R9*8), Y0; \
	ALONG(TAKE);                 \
divide:                          \
	VDIVPD Y0, Y15, Y0;          \
	ALONG(DIVIDE);               \
	MOVQ  DI, SI;                \
	MOVQ  R8, BX;                \
row:                             \
	VBROADCASTSD (SI)(R9*8), Y0; \
	ALONG(SUBTRACT);             \
	ADDQ  R14, SI;               \
	DECQ  BX;                    \
	JNZ   row;                   \
	ALONG(PUT);                  \
	SUBQ  $8, R12;               \
	ADDQ  R14, R10;              \
	INCQ  CX;                    \
	INCQ  R9;                    \
	MOVQ  m+0(FP), AX;           \
	CMPQ  R9, Matrix_Cols(AX);   \
	JLT   pivot;                 \
	JMP   regular

//	DI   the matrix        R8        its rows        R14       its stride
//	R9   the column, k     CX, R10   its own row     R13, R11  the pivot's row
//	R12  column k's mask   BX, SI    a row           DX        the pivot's size, where
//	                                                           less 1, zero joins NaN

// func eliminateAVX2(m *Matrix, first int, pivots *int) bool
TEXT ·eliminateAVX2(SB), NOSPLIT, $0-25
	MOVQ         m+0(FP), AX
	MOVQ         Matrix_Data(AX), DI
	MOVQ         Matrix_Rows(AX), R8
	MOVQ         Matrix_Stride(AX), R14
	SHLQ         $3, R14
	VBROADCASTSD one<>(SB), Y15
	LEAQ         column<>+96(SB), R12
	MOVQ         first+8(FP), CX
	MOVQ         CX, R10
	IMULQ        R14, R10
	ADDQ         DI, R10
	XORL         R9, R9
	CMPQ         Matrix_Cols(AX), $4
	JLE          pivot1
	CMPQ         Matrix_Cols(AX), $8
	JLE          pivot2
	ELIMINATE(pivot3, search3, stay3, divide3, row3, ALONG3)
	ELIMINATE(pivot2, search2, stay2, divide2, row2, ALONG2)
	ELIMINATE(pivot1, search1, stay1, divide1, row1, ALONG1)

regular:
	MOVB $1, ret+24(FP)
	VZEROUPPER
	RET

singular:
	MOVB $0, ret+24(FP)
	VZEROUPPER
	RET

// The update goes through the columns in strips of 12, 8 or 4. The four pivot rows
// of a strip stay in Y0-Y11 while its other rows go by. A row whose factors are all 0,
// as most are in a continuous plant, is left alone.
//
//	DI   the strip     R9   columns left    R14  the stride
//	R10  the factors   R11  the pivots      R12  their number

#define FIRST1(DO, p, q, r) DO(0, p, Y12)
#define FIRST2(DO, p, q, r) FIRST1(DO, p, q, r); DO(32, q, Y13)
#define FIRST3(DO, p, q, r) FIRST2(DO, p, q, r); DO(64, r, Y14)

#define CLEAR(at, pivot, sum) VXORPD pivot, pivot, pivot
#define LIFT(at, pivot, sum) VMOVUPD at(AX), pivot; VMOVUPD at(SI), sum; VMOVUPD sum, at(AX); VMOVUPD Y15, at(SI)
#define GET(at, pivot, sum) VMOVUPD at(SI), sum
#define ADD(at, pivot, sum) VFMADD231PD pivot, Y15, sum
#define SET(at, pivot, sum) VMOVUPD sum, at(SI)

// LIFT_ROW takes pivot row k into registers, moves the row at SI to its place, and
// leaves zeros there.
#define LIFT_ROW(k, lifted, FIRST, p, q, r) \
	CMPQ  R12, $k;        \
	JLE   lifted;         \
	MOVQ  (8*k)(R11), AX; \
	IMULQ R14, AX;        \
	ADDQ  DI, AX;         \
	FIRST(LIFT, p, q, r); \
	ADDQ  R14, SI

#define UPDATE(strip, lifted, row, update, skip, idle, width, FIRST) \
strip:                                       \
	VXORPD Y15, Y15, Y15;                    \
	FIRST(CLEAR, Y3, Y4, Y5);                \
	FIRST(CLEAR, Y6, Y7, Y8);                \
	FIRST(CLEAR, Y9, Y10, Y11);              \
	LEAQ  (DI)(R13*1), SI;                   \
	LIFT_ROW(0, lifted, FIRST, Y0, Y1, Y2);  \
	LIFT_ROW(1, lifted, FIRST, Y3, Y4, Y5);  \
	LIFT_ROW(2, lifted, FIRST, Y6, Y7, Y8);  \
	LIFT_ROW(3, lifted, FIRST, Y9, Y10, Y11); \
lifted:                                      \
	MOVQ  DI, SI;                            \
	MOVQ  R10, BX;                           \
	MOVQ  R8, CX;                            \
row:                                         \
	MOVQ  (BX), AX;                          \
	ADDQ  AX, AX;                            \
	JZ    idle;                              \
update:                                      \
	FIRST(GET, Y0, Y1, Y2);                  \
	VBROADCASTSD (BX), Y15;                  \
	FIRST(ADD, Y0, Y1, Y2);                  \
	VBROADCASTSD 8(BX), Y15;                 \
	FIRST(ADD, Y3, Y4, Y5);                  \
	VBROADCASTSD 16(BX), Y15;                \
	FIRST(ADD, Y6, Y7, Y8);                  \
	VBROADCASTSD 24(BX), Y15;                \
	FIRST(ADD, Y9, Y10, Y11);                \
	FIRST(SET, Y0, Y1, Y2);                  \
skip:                                        \
	ADDQ  R14, SI;                           \
	ADDQ  R14, BX;                           \
	DECQ  CX;                                \
	JNZ   row;                               \
	ADDQ  $(8*width), DI;                    \
	SUBQ  $width, R9;                        \
	JMP   next;                              \
idle:                                        \
	ORQ   8(BX), AX;                         \
	ORQ   16(BX), AX;                        \
	ORQ   24(BX), AX;                        \
	ADDQ  AX, AX;                            \
	JZ    skip;                              \
	JMP   update

// func catchUpAVX2(other *float64, cols int, done *Matrix, first int, pivots *int)
TEXT ·catchUpAVX2(SB), NOSPLIT, $0-40
	MOVQ  other+0(FP), DI
	MOVQ  cols+8(FP), R9
	MOVQ  done+16(FP), AX
	MOVQ  Matrix_Data(AX), R10
	MOVQ  Matrix_Rows(AX), R8
	MOVQ  Matrix_Cols(AX), R12
	MOVQ  Matrix_Stride(AX), R14
	SHLQ  $3, R14
	MOVQ  first+24(FP), R13
	IMULQ R14, R13
	MOVQ  pivots+32(FP), R11

next:
	CMPQ R9, $8
	JGT  strip3
	JEQ  strip2
	CMPQ R9, $0
	JGT  strip1
	VZEROUPPER
	RET
	UPDATE(strip3, lifted3, row3, update3, skip3, idle3, 12, FIRST3)
	UPDATE(strip2, lifted2, row2, update2, skip2, idle2, 8, FIRST2)
	UPDATE(strip1, lifted1, row1, update1, skip1, idle1, 4, FIRST1)

// A matrix of one tile is inverted in registers, beside the identity: Y0-Y3 hold its rows, Y4-Y7
// the identity's, Y8-Y11 each row's entry in the pivot's column, and Y14 the mask for a modulus.

#define SWAP(p, q) VMOVAPD p, Y13; VMOVAPD q, p; VMOVAPD Y13, q

// RAISE exchanges the pivot row with another if that has the larger entry. X12 is the pivot's size.
#define RAISE(kept, p, u, f, q, v, g) \
	VANDPD   Y14, g, Y13; \
	VUCOMISD X12, X13;    \
	JLS      kept;        \
	VMOVAPD  Y13, Y12;    \
	SWAP(p, q);           \
	SWAP(u, v);           \
	SWAP(f, g);           \
kept:

#define COLUMN(k, f) \
	VPERMPD $(0x55*k), Y0, Y8;  \
	VPERMPD $(0x55*k), Y1, Y9;  \
	VPERMPD $(0x55*k), Y2, Y10; \
	VPERMPD $(0x55*k), Y3, Y11; \
	VANDPD  Y14, f, Y12

#define NORMALIZE(p, u, f) \
	VXORPD   X13, X13, X13; \
	VUCOMISD X13, X12;      \
	JLS      singular;      \
	VDIVPD   f, Y15, f;     \
	VMULPD   f, p, p;       \
	VMULPD   f, u, u

#define REDUCE(p, u, q, v, g) VFNMADD231PD p, g, q; VFNMADD231PD u, g, v

// Row i of the identity starts at offset 8(3 − i).
DATA unit<>+24(SB)/8, $1.0
GLOBL unit<>(SB), RODATA|NOPTR, $56

// func invertTileVector(m *[16]float64, order int) bool
TEXT ·invertTileVector(SB), NOSPLIT, $0-17
	MOVQ         m+0(FP), DI
	MOVQ         order+8(FP), CX
	VMOVUPD      (DI), Y0
	VMOVUPD      32(DI), Y1
	VMOVUPD      64(DI), Y2
	VMOVUPD      96(DI), Y3
	VMOVUPD      unit<>+24(SB), Y4
	VMOVUPD      unit<>+16(SB), Y5
	VMOVUPD      unit<>+8(SB), Y6
	VMOVUPD      unit<>(SB), Y7
	VBROADCASTSD one<>(SB), Y15
	VPCMPEQQ     Y14, Y14, Y14
	VPSRLQ       $1, Y14, Y14

	COLUMN(0, Y8)
	RAISE(kept01, Y0, Y4, Y8, Y1, Y5, Y9)
	RAISE(kept02, Y0, Y4, Y8, Y2, Y6, Y10)
	RAISE(kept03, Y0, Y4, Y8, Y3, Y7, Y11)
	NORMALIZE(Y0, Y4, Y8)
	REDUCE(Y0, Y4, Y1, Y5, Y9); REDUCE(Y0, Y4, Y2, Y6, Y10); REDUCE(Y0, Y4, Y3, Y7, Y11)

	COLUMN(1, Y9)
	RAISE(kept12, Y1, Y5, Y9, Y2, Y6, Y10)
	RAISE(kept13, Y1, Y5, Y9, Y3, Y7, Y11)
	NORMALIZE(Y1, Y5, Y9)
	REDUCE(Y1, Y5, Y2, Y6, Y10); REDUCE(Y1, Y5, Y3, Y7, Y11); REDUCE(Y1, Y5, Y0, Y4, Y8)

	COLUMN(2, Y10)
	RAISE(kept23, Y2, Y6, Y10, Y3, Y7, Y11)
	NORMALIZE(Y2, Y6, Y10)
	REDUCE(Y2, Y6, Y3, Y7, Y11); REDUCE(Y2, Y6, Y0, Y4, Y8); REDUCE(Y2, Y6, Y1, Y5, Y9)

	CMPQ CX, $4
	JLT  regular
	COLUMN(3, Y11)
	NORMALIZE(Y3, Y7, Y11)
	REDUCE(Y3, Y7, Y0, Y4, Y8); REDUCE(Y3, Y7, Y1, Y5, Y9); REDUCE(Y3, Y7, Y2, Y6, Y10)
	VMOVUPD Y7, 96(DI)

regular:
	VMOVUPD Y4, (DI)
	VMOVUPD Y5, 32(DI)
	VMOVUPD Y6, 64(DI)
	MOVB    $1, ret+16(FP)
	VZEROUPPER
	RET

singular:
	MOVB $0, ret+16(FP)
	VZEROUPPER
	RET
