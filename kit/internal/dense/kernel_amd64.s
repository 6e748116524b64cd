//go:build !noasm

#include "go_asm.h"
#include "textflag.h"
#include "tile_amd64.h"

// KERNEL is the whole loop for one width. EACH applies a macro to the
// accumulators of each row in turn, with THEN between the rows.
#define KERNEL(tile, step, plain, EACH, ZERO, LOAD, FMA, UPDATE, STORE) \
tile:                           \
	BEGIN_TILE;                 \
	EACH(ZERO, NOP);            \
step:                           \
	LOAD;                       \
	EACH(FMA, NOP);             \
	ADDQ R13, AX;               \
	ADDQ R14, BX;               \
	DECQ CX;                    \
	JNZ  step;                  \
	MOVQ task_cRow(DI), R8;     \
	MOVQ task_beta(DI), CX;     \
	SHLQ $1, CX;                \
	JZ   plain;                 \
	EACH(UPDATE, NEXT_ROW);     \
	JMP  tile;                  \
plain:                          \
	EACH(STORE, NEXT_ROW);      \
	JMP  tile

// AVX-512: Z0-Z23 accumulate, Z24-Z27 hold b, Z28 an entry of a, Z30 α, Z31 β.

#define EACH_Z(DO, THEN) \
	DO((AX), Z0, Z1, Z2, Z3); THEN;            \
	DO((AX)(R8*1), Z4, Z5, Z6, Z7); THEN;      \
	DO((AX)(R9*1), Z8, Z9, Z10, Z11); THEN;    \
	DO((AX)(R10*1), Z12, Z13, Z14, Z15); THEN; \
	DO((AX)(R11*1), Z16, Z17, Z18, Z19); THEN; \
	DO((AX)(R12*1), Z20, Z21, Z22, Z23); THEN

#define LONE_Z(DO, THEN) DO((AX), Z0, Z1, Z2, Z3); THEN

#define ZERO_Z1(a, p, q, r, s) VPXORQ p, p, p
#define ZERO_Z2(a, p, q, r, s) ZERO_Z1(a, p, q, r, s); VPXORQ q, q, q
#define ZERO_Z3(a, p, q, r, s) ZERO_Z2(a, p, q, r, s); VPXORQ r, r, r
#define ZERO_Z4(a, p, q, r, s) ZERO_Z3(a, p, q, r, s); VPXORQ s, s, s

#define LOAD_Z1 VMOVUPD.Z (BX), K1, Z24
#define LOAD_Z2 VMOVUPD (BX), Z24; VMOVUPD.Z 64(BX), K1, Z25
#define LOAD_Z3 VMOVUPD (BX), Z24; VMOVUPD 64(BX), Z25; VMOVUPD.Z 128(BX), K1, Z26
#define LOAD_Z4 VMOVUPD (BX), Z24; VMOVUPD 64(BX), Z25; VMOVUPD 128(BX), Z26; VMOVUPD.Z 192(BX), K1, Z27

#define FMA_Z1(a, p, q, r, s) VBROADCASTSD a, Z28; VFMADD231PD Z24, Z28, p
#define FMA_Z2(a, p, q, r, s) FMA_Z1(a, p, q, r, s); VFMADD231PD Z25, Z28, q
#define FMA_Z3(a, p, q, r, s) FMA_Z2(a, p, q, r, s); VFMADD231PD Z26, Z28, r
#define FMA_Z4(a, p, q, r, s) FMA_Z3(a, p, q, r, s); VFMADD231PD Z27, Z28, s

#define PUT_Z(p, at) VMULPD Z30, p, p; VMOVUPD p, at(DX)
#define PUT_LAST_Z(p, at) VMULPD Z30, p, p; VMOVUPD p, K1, at(DX)
#define STORE_Z1(a, p, q, r, s) PUT_LAST_Z(p, 0)
#define STORE_Z2(a, p, q, r, s) PUT_Z(p, 0); PUT_LAST_Z(q, 64)
#define STORE_Z3(a, p, q, r, s) PUT_Z(p, 0); PUT_Z(q, 64); PUT_LAST_Z(r, 128)
#define STORE_Z4(a, p, q, r, s) PUT_Z(p, 0); PUT_Z(q, 64); PUT_Z(r, 128); PUT_LAST_Z(s, 192)

#define ADD_Z(p, at) VMULPD Z30, p, p; VFMADD231PD at(DX), Z31, p; VMOVUPD p, at(DX)
#define ADD_LAST_Z(p, at) VMULPD Z30, p, p; VFMADD231PD at(DX), Z31, K1, p; VMOVUPD p, K1, at(DX)
#define UPDATE_Z1(a, p, q, r, s) ADD_LAST_Z(p, 0)
#define UPDATE_Z2(a, p, q, r, s) ADD_Z(p, 0); ADD_LAST_Z(q, 64)
#define UPDATE_Z3(a, p, q, r, s) ADD_Z(p, 0); ADD_Z(q, 64); ADD_LAST_Z(r, 128)
#define UPDATE_Z4(a, p, q, r, s) ADD_Z(p, 0); ADD_Z(q, 64); ADD_Z(r, 128); ADD_LAST_Z(s, 192)

// func productAVX512(t *task)
TEXT ·productAVX512(SB), NOSPLIT, $8-8
	MOVQ t+0(FP), DI
	SETUP
	VBROADCASTSD task_alpha(DI), Z30
	VBROADCASTSD task_beta(DI), Z31
	MASK_Z
	CMPQ  SI, $1
	JEQ   lone
	CMPQ  BX, $8
	JLE   tile1
	CMPQ  BX, $16
	JLE   tile2
	CMPQ  BX, $24
	JLE   tile3
	KERNEL(tile4, step4, plain4, EACH_Z, ZERO_Z4, LOAD_Z4, FMA_Z4, UPDATE_Z4, STORE_Z4)
	KERNEL(tile3, step3, plain3, EACH_Z, ZERO_Z3, LOAD_Z3, FMA_Z3, UPDATE_Z3, STORE_Z3)
	KERNEL(tile2, step2, plain2, EACH_Z, ZERO_Z2, LOAD_Z2, FMA_Z2, UPDATE_Z2, STORE_Z2)
	KERNEL(tile1, step1, plain1, EACH_Z, ZERO_Z1, LOAD_Z1, FMA_Z1, UPDATE_Z1, STORE_Z1)

	// A product of one row would waste five sixths of a tile.
lone:
	CMPQ BX, $8
	JLE  row1
	CMPQ BX, $16
	JLE  row2
	CMPQ BX, $24
	JLE  row3
	KERNEL(row4, rowStep4, rowPlain4, LONE_Z, ZERO_Z4, LOAD_Z4, FMA_Z4, UPDATE_Z4, STORE_Z4)
	KERNEL(row3, rowStep3, rowPlain3, LONE_Z, ZERO_Z3, LOAD_Z3, FMA_Z3, UPDATE_Z3, STORE_Z3)
	KERNEL(row2, rowStep2, rowPlain2, LONE_Z, ZERO_Z2, LOAD_Z2, FMA_Z2, UPDATE_Z2, STORE_Z2)
	KERNEL(row1, rowStep1, rowPlain1, LONE_Z, ZERO_Z1, LOAD_Z1, FMA_Z1, UPDATE_Z1, STORE_Z1)

done:
	VZEROUPPER
	RET

// AVX2: Y0-Y11 accumulate, Y12 and Y13 hold b, Y14 an entry of a, Y15 the mask.

#define EACH_Y(DO, THEN) \
	DO((AX), Y0, Y1); THEN;        \
	DO((AX)(R8*1), Y2, Y3); THEN;  \
	DO((AX)(R9*1), Y4, Y5); THEN;  \
	DO((AX)(R10*1), Y6, Y7); THEN; \
	DO((AX)(R11*1), Y8, Y9); THEN; \
	DO((AX)(R12*1), Y10, Y11); THEN

#define LONE_Y(DO, THEN) DO((AX), Y0, Y1); THEN

#define ZERO_Y(a, p, q) VXORPD p, p, p; VXORPD q, q, q

#define LOAD_Y1 VMASKMOVPD (BX), Y15, Y12
#define LOAD_Y2 VMOVUPD (BX), Y12; VMASKMOVPD 32(BX), Y15, Y13
#define LOAD_Y4 VMOVUPD (BX), Y12
#define LOAD_Y8 VMOVUPD (BX), Y12; VMOVUPD 32(BX), Y13

#define FMA_Y1(a, p, q) VBROADCASTSD a, Y14; VFMADD231PD Y12, Y14, p
#define FMA_Y2(a, p, q) FMA_Y1(a, p, q); VFMADD231PD Y13, Y14, q

#define ALPHA_Y(p, q) VBROADCASTSD task_alpha(DI), Y14; VMULPD Y14, p, p; VMULPD Y14, q, q
#define BETA_Y(p, q) VBROADCASTSD task_beta(DI), Y14; VFMADD231PD Y12, Y14, p; VFMADD231PD Y13, Y14, q

#define PUT_Y1(p, q) VMASKMOVPD p, Y15, (DX)
#define PUT_Y2(p, q) VMOVUPD p, (DX); VMASKMOVPD q, Y15, 32(DX)
#define PUT_Y4(p, q) VMOVUPD p, (DX)
#define PUT_Y8(p, q) VMOVUPD p, (DX); VMOVUPD q, 32(DX)

#define STORE_Y1(a, p, q) ALPHA_Y(p, q); PUT_Y1(p, q)
#define STORE_Y2(a, p, q) ALPHA_Y(p, q); PUT_Y2(p, q)
#define STORE_Y4(a, p, q) ALPHA_Y(p, q); PUT_Y4(p, q)
#define STORE_Y8(a, p, q) ALPHA_Y(p, q); PUT_Y8(p, q)

#define UPDATE_Y1(a, p, q) ALPHA_Y(p, q); VMASKMOVPD (DX), Y15, Y12; VMOVAPD Y12, Y13; BETA_Y(p, q); PUT_Y1(p, q)
#define UPDATE_Y2(a, p, q) ALPHA_Y(p, q); VMOVUPD (DX), Y12; VMASKMOVPD 32(DX), Y15, Y13; BETA_Y(p, q); PUT_Y2(p, q)
#define UPDATE_Y4(a, p, q) ALPHA_Y(p, q); VMOVUPD (DX), Y12; VMOVAPD Y12, Y13; BETA_Y(p, q); PUT_Y4(p, q)
#define UPDATE_Y8(a, p, q) ALPHA_Y(p, q); VMOVUPD (DX), Y12; VMOVUPD 32(DX), Y13; BETA_Y(p, q); PUT_Y8(p, q)

// func productAVX2(t *task)
TEXT ·productAVX2(SB), NOSPLIT, $8-8
	MOVQ t+0(FP), DI
	SETUP
	MOVQ    task_cols(DI), BX
	MOVQ    BX, CX
	NEGQ    CX
	ANDQ    $3, CX
	LEAQ    lanes<>(SB), AX
	VMOVUPD (AX)(CX*8), Y15
	CMPQ    SI, $1
	JEQ     lone
	CMPQ    BX, $4
	JLT     tile1
	JEQ     tile4
	CMPQ    BX, $8
	JLT     tile2
	KERNEL(tile8, step8, plain8, EACH_Y, ZERO_Y, LOAD_Y8, FMA_Y2, UPDATE_Y8, STORE_Y8)
	KERNEL(tile2, step2, plain2, EACH_Y, ZERO_Y, LOAD_Y2, FMA_Y2, UPDATE_Y2, STORE_Y2)
	KERNEL(tile1, step1, plain1, EACH_Y, ZERO_Y, LOAD_Y1, FMA_Y1, UPDATE_Y1, STORE_Y1)
	KERNEL(tile4, step4, plain4, EACH_Y, ZERO_Y, LOAD_Y4, FMA_Y1, UPDATE_Y4, STORE_Y4)

lone:
	CMPQ BX, $4
	JLT  row1
	JEQ  row4
	CMPQ BX, $8
	JLT  row2
	KERNEL(row8, rowStep8, rowPlain8, LONE_Y, ZERO_Y, LOAD_Y8, FMA_Y2, UPDATE_Y8, STORE_Y8)
	KERNEL(row2, rowStep2, rowPlain2, LONE_Y, ZERO_Y, LOAD_Y2, FMA_Y2, UPDATE_Y2, STORE_Y2)
	KERNEL(row1, rowStep1, rowPlain1, LONE_Y, ZERO_Y, LOAD_Y1, FMA_Y1, UPDATE_Y1, STORE_Y1)
	KERNEL(row4, rowStep4, rowPlain4, LONE_Y, ZERO_Y, LOAD_Y4, FMA_Y1, UPDATE_Y4, STORE_Y4)

done:
	VZEROUPPER
	RET

// A lone row of 32 columns is held in Y0-Y7.

#define ALONG_Y(DO) DO(0, Y0); DO(32, Y1); DO(64, Y2); DO(96, Y3); DO(128, Y4); DO(160, Y5); DO(192, Y6); DO(224, Y7)
#define ZERO_L(at, p) VXORPD p, p, p
#define FMA_L(at, p) VFMADD231PD at(BX), Y14, p
#define ALPHA_L(at, p) VMULPD Y14, p, p
#define BETA_L(at, p) VFMADD231PD at(DX), Y14, p
#define PUT_L(at, p) VMOVUPD p, at(DX)

// func rowAVX2(t *task)
TEXT ·rowAVX2(SB), NOSPLIT, $8-8
	MOVQ t+0(FP), DI
	SETUP
	MOVQ task_b(DI), BX
	MOVQ task_depth(DI), CX
	ALONG_Y(ZERO_L)

step:
	VBROADCASTSD (AX), Y14
	ALONG_Y(FMA_L)
	ADDQ         R13, AX
	ADDQ         R14, BX
	DECQ         CX
	JNZ          step
	VBROADCASTSD task_alpha(DI), Y14
	ALONG_Y(ALPHA_L)
	MOVQ         task_beta(DI), CX
	SHLQ         $1, CX
	JZ           put
	VBROADCASTSD task_beta(DI), Y14
	ALONG_Y(BETA_L)

put:
	ALONG_Y(PUT_L)
	VZEROUPPER
	RET
