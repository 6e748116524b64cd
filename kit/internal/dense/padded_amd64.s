//go:build !noasm

#include "go_asm.h"
#include "textflag.h"

// The product goes through c in strips of 12, 8 or 4 columns, and down a strip
// in tiles of 4, 3 or 2 rows. Padding makes every load and store whole, so that a
// result can pass to the next product without waiting for the cache.
//
//	R12      the strip's offset       SI       rows left
//	DI       the tile of a            AX       its column
//	R8, R9   1 and 3 of its rows      R13      the step of AX
//	BX       the row of b             R14      the step of BX and DX
//	DX       the row of c             CX       depth left
//	R10      b                        R11      β's bits, 0 if β is

#define ROWS2(DO, THEN) DO((AX), Y0, Y1, Y2); THEN; DO((AX)(R8*1), Y3, Y4, Y5); THEN
#define ROWS3(DO, THEN) ROWS2(DO, THEN); DO((AX)(R8*2), Y6, Y7, Y8); THEN
#define ROWS4(DO, THEN) ROWS3(DO, THEN); DO((AX)(R9*1), Y9, Y10, Y11); THEN

#define LOAD1 VMOVUPD (BX), Y12
#define LOAD2 LOAD1; VMOVUPD 32(BX), Y13
#define LOAD3 LOAD2; VMOVUPD 64(BX), Y14

#define MUL1(a, p, q, r) VBROADCASTSD a, Y15; VMULPD Y12, Y15, p
#define MUL2(a, p, q, r) MUL1(a, p, q, r); VMULPD Y13, Y15, q
#define MUL3(a, p, q, r) MUL2(a, p, q, r); VMULPD Y14, Y15, r

#define FMA1(a, p, q, r) VBROADCASTSD a, Y15; VFMADD231PD Y12, Y15, p
#define FMA2(a, p, q, r) FMA1(a, p, q, r); VFMADD231PD Y13, Y15, q
#define FMA3(a, p, q, r) FMA2(a, p, q, r); VFMADD231PD Y14, Y15, r

#define PUT(p, at) VMULPD Y12, p, p; VMOVUPD p, at(DX)
#define STORE1(a, p, q, r) PUT(p, 0)
#define STORE2(a, p, q, r) PUT(p, 0); PUT(q, 32)
#define STORE3(a, p, q, r) PUT(p, 0); PUT(q, 32); PUT(r, 64)

#define ADD(p, at) VMULPD Y12, p, p; VFMADD231PD at(DX), Y13, p; VMOVUPD p, at(DX)
#define UPDATE1(a, p, q, r) ADD(p, 0)
#define UPDATE2(a, p, q, r) ADD(p, 0); ADD(q, 32)
#define UPDATE3(a, p, q, r) ADD(p, 0); ADD(q, 32); ADD(r, 64)

// With AVX-512 one register takes the first 8 columns of a strip.
#define ROWSZ2(DO, THEN) DO((AX), Z0, Y1, Y2); THEN; DO((AX)(R8*1), Z3, Y4, Y5); THEN
#define ROWSZ3(DO, THEN) ROWSZ2(DO, THEN); DO((AX)(R8*2), Z6, Y7, Y8); THEN
#define ROWSZ4(DO, THEN) ROWSZ3(DO, THEN); DO((AX)(R9*1), Z9, Y10, Y11); THEN

#define LOADZ2 VMOVUPD (BX), Z12
#define LOADZ3 LOADZ2; VMOVUPD 64(BX), Y14
#define MULZ2(a, p, q, r) VBROADCASTSD a, Z15; VMULPD Z12, Z15, p
#define MULZ3(a, p, q, r) MULZ2(a, p, q, r); VMULPD Y14, Y15, r
#define FMAZ2(a, p, q, r) VBROADCASTSD a, Z15; VFMADD231PD Z12, Z15, p
#define FMAZ3(a, p, q, r) FMAZ2(a, p, q, r); VFMADD231PD Y14, Y15, r
#define STOREZ2(a, p, q, r) VMULPD Z16, p, p; VMOVUPD p, (DX)
#define STOREZ3(a, p, q, r) STOREZ2(a, p, q, r); PUT(r, 64)
#define UPDATEZ2(a, p, q, r) VMULPD Z16, p, p; VFMADD231PD (DX), Z17, p; VMOVUPD p, (DX)
#define UPDATEZ3(a, p, q, r) UPDATEZ2(a, p, q, r); ADD(r, 64)

#define NEXT_ROW ADDQ R14, DX

#define TILE(tile, step, summed, plain, strip, height, ROWS, LOAD, MUL, FMA, UPDATE, STORE) \
tile:                               \
	MOVQ DI, AX;                    \
	MOVQ Matrix_Data(R10), BX;      \
	ADDQ R12, BX;                   \
	MOVQ Matrix_Rows(R10), CX;      \
	LOAD;                           \
	ROWS(MUL, NOP);                 \
	DECQ CX;                        \
	JZ   summed;                    \
step:                               \
	ADDQ R13, AX;                   \
	ADDQ R14, BX;                   \
	LOAD;                           \
	ROWS(FMA, NOP);                 \
	DECQ CX;                        \
	JNZ  step;                      \
summed:                             \
	IMUL3Q $height, R8, CX;         \
	ADDQ CX, DI;                    \
	VBROADCASTSD alpha+40(FP), Y12; \
	TESTQ R11, R11;                 \
	JZ   plain;                     \
	VBROADCASTSD beta+48(FP), Y13;  \
	ROWS(UPDATE, NEXT_ROW);         \
	SUBQ $height, SI;               \
	JMP  strip;                     \
plain:                              \
	ROWS(STORE, NEXT_ROW);          \
	SUBQ $height, SI;               \
	JMP  strip

// STRIP picks the next tile. It ends 5 rows as 3 + 2, 6 as 3 + 3 and 9 as 3 + 3 + 3,
// since a lower tile waits on its own sums.
#define STRIP(strip, ended, four, three, two, bytes) \
strip:               \
	CMPQ SI, $9;     \
	JGT  four;       \
	JEQ  three;      \
	TESTQ SI, SI;    \
	JLE  ended;      \
	CMPQ SI, $2;     \
	JLE  two;        \
	CMPQ SI, $4;     \
	JEQ  four;       \
	CMPQ SI, $6;     \
	JLE  three;      \
	JMP  four;       \
ended:               \
	ADDQ $bytes, R12; \
	CMPQ R12, R14;   \
	JLT  nextStrip;  \
	VZEROUPPER;      \
	RET

// WANTED leaves in SI the rows that a strip of that many bytes needs.
#define WANTED(bytes) \
	LEAQ    bytes(R12), CX;   \
	SHRQ    $3, CX;           \
	ADDQ    below+56(FP), CX; \
	CMPQ    CX, SI;           \
	CMOVQLT CX, SI

// func paddedVector(c, a, b *Matrix, aRow, aCol int, alpha, beta float64, below int)
TEXT ·paddedVector(SB), NOSPLIT, $0-64
	MOVQ b+16(FP), R10
	MOVQ aRow+24(FP), R8
	SHLQ $3, R8
	LEAQ (R8)(R8*2), R9
	MOVQ aCol+32(FP), R13
	SHLQ $3, R13
	MOVQ Matrix_Stride(R10), R14
	SHLQ $3, R14
	MOVQ beta+48(FP), R11
	SHLQ $1, R11
	XORL R12, R12

nextStrip:
	MOVQ c+0(FP), DX
	MOVQ Matrix_Rows(DX), SI
	MOVQ Matrix_Data(DX), DX
	ADDQ R12, DX
	MOVQ a+8(FP), DI
	MOVQ Matrix_Data(DI), DI
	MOVQ R14, CX
	SUBQ R12, CX
	CMPQ CX, $64
	JEQ  eight
	JGT  twelve
	STRIP(strip1, ended1, tile14, tile13, tile12, 32)
	TILE(tile14, step14, summed14, plain14, strip1, 4, ROWS4, LOAD1, MUL1, FMA1, UPDATE1, STORE1)
	TILE(tile13, step13, summed13, plain13, strip1, 3, ROWS3, LOAD1, MUL1, FMA1, UPDATE1, STORE1)
	TILE(tile12, step12, summed12, plain12, strip1, 2, ROWS2, LOAD1, MUL1, FMA1, UPDATE1, STORE1)

eight:
	WANTED(64)
	CMPQ ·kernels(SB), $const_avx512
	JEQ  eightZ
	STRIP(strip2, ended2, tile24, tile23, tile22, 64)
	TILE(tile24, step24, summed24, plain24, strip2, 4, ROWS4, LOAD2, MUL2, FMA2, UPDATE2, STORE2)
	TILE(tile23, step23, summed23, plain23, strip2, 3, ROWS3, LOAD2, MUL2, FMA2, UPDATE2, STORE2)
	TILE(tile22, step22, summed22, plain22, strip2, 2, ROWS2, LOAD2, MUL2, FMA2, UPDATE2, STORE2)

twelve:
	CMPQ CX, $128 // 8 + 8 columns are faster than 12 + 4
	JEQ  eight
	WANTED(96)
	CMPQ ·kernels(SB), $const_avx512
	JEQ  twelveZ
	STRIP(strip3, ended3, tile34, tile33, tile32, 96)
	TILE(tile34, step34, summed34, plain34, strip3, 4, ROWS4, LOAD3, MUL3, FMA3, UPDATE3, STORE3)
	TILE(tile33, step33, summed33, plain33, strip3, 3, ROWS3, LOAD3, MUL3, FMA3, UPDATE3, STORE3)
	TILE(tile32, step32, summed32, plain32, strip3, 2, ROWS2, LOAD3, MUL3, FMA3, UPDATE3, STORE3)

eightZ:
	VBROADCASTSD alpha+40(FP), Z16
	VBROADCASTSD beta+48(FP), Z17
	STRIP(strip4, ended4, tile44, tile43, tile42, 64)
	TILE(tile44, step44, summed44, plain44, strip4, 4, ROWSZ4, LOADZ2, MULZ2, FMAZ2, UPDATEZ2, STOREZ2)
	TILE(tile43, step43, summed43, plain43, strip4, 3, ROWSZ3, LOADZ2, MULZ2, FMAZ2, UPDATEZ2, STOREZ2)
	TILE(tile42, step42, summed42, plain42, strip4, 2, ROWSZ2, LOADZ2, MULZ2, FMAZ2, UPDATEZ2, STOREZ2)

twelveZ:
	VBROADCASTSD alpha+40(FP), Z16
	VBROADCASTSD beta+48(FP), Z17
	STRIP(strip5, ended5, tile54, tile53, tile52, 96)
	TILE(tile54, step54, summed54, plain54, strip5, 4, ROWSZ4, LOADZ3, MULZ3, FMAZ3, UPDATEZ3, STOREZ3)
	TILE(tile53, step53, summed53, plain53, strip5, 3, ROWSZ3, LOADZ3, MULZ3, FMAZ3, UPDATEZ3, STOREZ3)
	TILE(tile52, step52, summed52, plain52, strip5, 2, ROWSZ2, LOADZ3, MULZ3, FMAZ3, UPDATEZ3, STOREZ3)

// A matrix of one tile needs no loop. Y12-Y15 hold b, and Y0-Y3 the rows of c.

#define ENTRIES(DO, b) \
	VBROADCASTSD (AX), Y4;       \
	VBROADCASTSD (AX)(R8*1), Y5; \
	VBROADCASTSD (AX)(R8*2), Y6; \
	VBROADCASTSD (AX)(R9*1), Y7; \
	DO b, Y4, Y0;                \
	DO b, Y5, Y1;                \
	DO b, Y6, Y2;                \
	DO b, Y7, Y3;                \
	ADDQ R13, AX

// func tileVector(c, a, b *[16]float64, aRow, aCol int, alpha, beta float64)
TEXT ·tileVector(SB), NOSPLIT, $0-56
	MOVQ         c+0(FP), DX
	MOVQ         a+8(FP), AX
	MOVQ         b+16(FP), BX
	MOVQ         aRow+24(FP), R8
	MOVQ         aCol+32(FP), R13
	SHLQ         $3, R8
	SHLQ         $3, R13
	LEAQ         (R8)(R8*2), R9
	VMOVUPD      (BX), Y12
	VMOVUPD      32(BX), Y13
	VMOVUPD      64(BX), Y14
	VMOVUPD      96(BX), Y15
	ENTRIES(VMULPD, Y12)
	ENTRIES(VFMADD231PD, Y13)
	ENTRIES(VFMADD231PD, Y14)
	ENTRIES(VFMADD231PD, Y15)
	VBROADCASTSD alpha+40(FP), Y12
	MOVQ         beta+48(FP), CX
	SHLQ         $1, CX
	JZ           plain
	VBROADCASTSD beta+48(FP), Y13
	ADD(Y0, 0); ADD(Y1, 32); ADD(Y2, 64); ADD(Y3, 96)
	VZEROUPPER
	RET

plain:
	PUT(Y0, 0); PUT(Y1, 32); PUT(Y2, 64); PUT(Y3, 96)
	VZEROUPPER
	RET
