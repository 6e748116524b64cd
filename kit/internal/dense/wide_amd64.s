//go:build !noasm

#include "go_asm.h"
#include "textflag.h"
#include "tile_amd64.h"

// The wide kernel adds a·b to the double-double c + cLow. A first pass finds
// σ = 4·Σ|a||b| for each entry. The second sums onto σ, where successive partial
// sums are so close that their difference is exact, and one fused operation
// then recovers what each addition rounded away.
//
// Of a row's two accumulators, p holds the partial sum and q the errors. σ waits
// on the stack.

// PASSES takes a tile through both, from its column of a at 8(SP). It leaves c's stride in R8,
// and the way from c to cLow in CX.
#define PASSES(EACH, LOAD, MODULUS, BOUND, OFFSET, FMA) \
bound:                       \
	LOAD;                    \
	MODULUS;                 \
	EACH(BOUND, NOP);        \
	ADDQ R13, AX;            \
	ADDQ R14, BX;            \
	DECQ CX;                 \
	JNZ  bound;              \
	EACH(OFFSET, NOP);       \
	MOVQ 8(SP), AX;          \
	MOVQ task_b(DI), BX;     \
	MOVQ task_depth(DI), CX; \
step:                        \
	LOAD;                    \
	EACH(FMA, NOP);          \
	ADDQ R13, AX;            \
	ADDQ R14, BX;            \
	DECQ CX;                 \
	JNZ  step;               \
	MOVQ task_cRow(DI), R8;  \
	MOVQ cLow+8(FP), CX;     \
	SUBQ task_c(DI), CX

#define LOAD_W VMASKMOVPD (BX), Y15, Y12
#define MODULUS_W VANDPD Y13, Y12, Y12
#define ZERO_W(a, p, q, sigma) VXORPD p, p, p; VXORPD q, q, q
#define BOUND_W(a, p, q, sigma) VBROADCASTSD a, Y14; VANDPD Y13, Y14, Y14; VFMADD231PD Y12, Y14, p
#define OFFSET_W(a, p, q, sigma) VADDPD p, p, p; VADDPD p, p, p; VMOVUPD p, sigma

#define FMA_W(a, p, q, sigma) \
	VBROADCASTSD a, Y14;       \
	VMOVAPD      p, Y13;       \
	VFMADD231PD  Y12, Y14, p;  \
	VSUBPD       Y13, p, Y13;  \
	VFMSUB231PD  Y12, Y14, Y13; \
	VADDPD       Y13, q, q

// TWO_SUM leaves x + y in sum and its rounding error in x. It overwrites y and t.
#define TWO_SUM(x, y, sum, t) \
	VADDPD y, x, sum; \
	VSUBPD x, sum, t; \
	VSUBPD t, y, y;   \
	VSUBPD t, sum, t; \
	VSUBPD t, x, x;   \
	VADDPD y, x, x

#define ADD_W(p, q, sigma) \
	VSUBPD     sigma, p, p;          \
	VMASKMOVPD (DX), Y15, Y12;       \
	TWO_SUM(p, Y12, Y13, Y14);       \
	VMASKMOVPD (DX)(CX*1), Y15, Y12; \
	VADDPD     Y12, q, q;            \
	VADDPD     p, q, q;              \
	VMOVAPD    Y13, p;               \
	TWO_SUM(p, q, Y13, Y14)

// A masked store is slow on some CPUs, so a whole strip does without.
#define UPDATE_W(a, p, q, sigma) ADD_W(p, q, sigma); VMOVUPD Y13, (DX); VMOVUPD p, (DX)(CX*1)
#define UPDATE_PART_W(a, p, q, sigma) ADD_W(p, q, sigma); VMASKMOVPD Y13, Y15, (DX); VMASKMOVPD p, Y15, (DX)(CX*1)

// func wideAVX2(t *task, cLow *float64)
TEXT ·wideAVX2(SB), NOSPLIT, $208-16
#define EACH_W(DO, THEN) \
	DO((AX), Y0, Y1, 16(SP)); THEN;         \
	DO((AX)(R8*1), Y2, Y3, 48(SP)); THEN;   \
	DO((AX)(R9*1), Y4, Y5, 80(SP)); THEN;   \
	DO((AX)(R10*1), Y6, Y7, 112(SP)); THEN; \
	DO((AX)(R11*1), Y8, Y9, 144(SP)); THEN; \
	DO((AX)(R12*1), Y10, Y11, 176(SP)); THEN

	MOVQ t+0(FP), DI
	SETUP
	MOVQ    task_cols(DI), CX
	NEGQ    CX
	ANDQ    $3, CX
	LEAQ    lanes<>(SB), AX
	VMOVUPD (AX)(CX*8), Y15

tile:
	BEGIN_TILE
	MOVQ AX, 8(SP)
	EACH_W(ZERO_W, NOP)
	VPCMPEQQ Y13, Y13, Y13
	VPSRLQ   $1, Y13, Y13
	PASSES(EACH_W, LOAD_W, MODULUS_W, BOUND_W, OFFSET_W, FMA_W)
	CMPQ task_cols(DI), $4
	JLT  part
	EACH_W(UPDATE_W, NEXT_ROW)
	JMP  tile

part:
	EACH_W(UPDATE_PART_W, NEXT_ROW)
	JMP tile

done:
	VZEROUPPER
	RET

// With AVX-512 a strip has 8 columns, σ stays in Z16-Z21, and K1 is the mask.

#define EACH_V(DO, THEN) \
	DO((AX), Z0, Z1, Z16); THEN;        \
	DO((AX)(R8*1), Z2, Z3, Z17); THEN;  \
	DO((AX)(R9*1), Z4, Z5, Z18); THEN;  \
	DO((AX)(R10*1), Z6, Z7, Z19); THEN; \
	DO((AX)(R11*1), Z8, Z9, Z20); THEN; \
	DO((AX)(R12*1), Z10, Z11, Z21); THEN

#define LOAD_V VMOVUPD.Z (BX), K1, Z24
#define MODULUS_V VPANDQ Z15, Z24, Z24
#define ZERO_V(a, p, q, sigma) VPXORQ q, q, q; VPXORQ sigma, sigma, sigma
#define BOUND_V(a, p, q, sigma) VPANDQ.BCST a, Z15, Z14; VFMADD231PD Z24, Z14, sigma
#define OFFSET_V(a, p, q, sigma) VADDPD sigma, sigma, p; VADDPD p, p, p; VMOVAPD p, sigma

#define FMA_V(a, p, q, sigma) \
	VBROADCASTSD a, Z14;        \
	VMOVAPD      p, Z13;        \
	VFMADD231PD  Z24, Z14, p;   \
	VSUBPD       Z13, p, Z13;   \
	VFMSUB231PD  Z24, Z14, Z13; \
	VADDPD       Z13, q, q

#define UPDATE_V(a, p, q, sigma) \
	VSUBPD    sigma, p, p;         \
	VMOVUPD.Z (DX), K1, Z12;       \
	TWO_SUM(p, Z12, Z13, Z14);     \
	VMOVUPD.Z (DX)(CX*1), K1, Z12; \
	VADDPD    Z12, q, q;           \
	VADDPD    p, q, q;             \
	TWO_SUM(Z13, q, p, Z14);       \
	VMOVUPD   p, K1, (DX);         \
	VMOVUPD   Z13, K1, (DX)(CX*1)

// func wideAVX512(t *task, cLow *float64)
TEXT ·wideAVX512(SB), NOSPLIT, $16-16
	MOVQ t+0(FP), DI
	SETUP
	MASK_Z
	VPTERNLOGQ $0xff, Z15, Z15, Z15
	VPSRLQ     $1, Z15, Z15

tile:
	BEGIN_TILE
	MOVQ AX, 8(SP)
	EACH_V(ZERO_V, NOP)
	PASSES(EACH_V, LOAD_V, MODULUS_V, BOUND_V, OFFSET_V, FMA_V)
	EACH_V(UPDATE_V, NEXT_ROW)
	JMP  tile

done:
	VZEROUPPER
	RET

// A matrix of one tile is too small to repay the first pass. Each product and each sum gives up
// its own error instead (Ogita, Rump and Oishi's Dot2). Y0 and Y1 hold a row of c.

// func wideTileVector(hi, lo, a, b *[16]float64, rows, depth, aRow, aCol int)
TEXT ·wideTileVector(SB), NOSPLIT, $0-64
	MOVQ hi+0(FP), DX
	MOVQ lo+8(FP), R9
	MOVQ a+16(FP), DI
	MOVQ rows+32(FP), SI
	MOVQ aRow+48(FP), R8
	MOVQ aCol+56(FP), R13

row:
	MOVQ    DI, AX
	MOVQ    b+24(FP), BX
	MOVQ    depth+40(FP), CX
	VMOVUPD (DX), Y0
	VMOVUPD (R9), Y1

step:
	VBROADCASTSD (AX), Y2
	VMULPD       (BX), Y2, Y3
	VFMSUB132PD  (BX), Y3, Y2
	TWO_SUM(Y0, Y3, Y13, Y14)
	VADDPD       Y0, Y2, Y2
	VADDPD       Y2, Y1, Y1
	VMOVAPD      Y13, Y0
	LEAQ         (AX)(R13*8), AX
	ADDQ         $32, BX
	DECQ         CX
	JNZ          step
	TWO_SUM(Y0, Y1, Y13, Y14)
	VMOVUPD      Y13, (DX)
	VMOVUPD      Y0, (R9)
	LEAQ         (DI)(R8*8), DI
	ADDQ         $32, DX
	ADDQ         $32, R9
	DECQ         SI
	JNZ          row
	VZEROUPPER
	RET
