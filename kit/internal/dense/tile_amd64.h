// The kernels walk down c in tiles of six rows, held in registers while the
// depth goes by. A tile that overhangs c reads its first row of a again in
// place of the missing ones, and does not store them. The last vector of a row
// is masked.
//
//	DI       the task                 SI       rows left
//	AX       the tile's column of a   R8-R12   its rows 1-5, as offsets
//	BX       the row of b             CX       depth left
//	R13, R14 steps of AX and BX       DX       the row of c
//	0(SP)    the next tile of a

#define SETUP \
	MOVQ task_rows(DI), SI;  \
	MOVQ task_c(DI), DX;     \
	MOVQ task_aCol(DI), R13; \
	SHLQ $3, R13;            \
	MOVQ task_bRow(DI), R14; \
	SHLQ $3, R14;            \
	MOVQ task_a(DI), AX;     \
	MOVQ AX, 0(SP)

#define CLAMP(row, offset) \
	CMPQ    SI, $row; \
	CMOVQLE CX, offset

#define BEGIN_TILE \
	MOVQ task_aRow(DI), R8; \
	SHLQ $3, R8;            \
	LEAQ (R8)(R8*1), R9;    \
	LEAQ (R8)(R8*2), R10;   \
	LEAQ (R9)(R9*1), R11;   \
	LEAQ (R8)(R8*4), R12;   \
	MOVQ 0(SP), AX;         \
	LEAQ (AX)(R10*2), CX;   \
	MOVQ CX, 0(SP);         \
	XORL CX, CX;            \
	CLAMP(1, R8);           \
	CLAMP(2, R9);           \
	CLAMP(3, R10);          \
	CLAMP(4, R11);          \
	CLAMP(5, R12);          \
	MOVQ task_b(DI), BX;    \
	MOVQ task_depth(DI), CX

#define NEXT_ROW \
	LEAQ (DX)(R8*8), DX; \
	DECQ SI;             \
	JZ   done

// MASK_Z leaves the columns in BX, and the mask of their last vector in K1.
#define MASK_Z \
	MOVQ  task_cols(DI), BX; \
	MOVQ  BX, CX;            \
	NEGQ  CX;                \
	ANDQ  $7, CX;            \
	MOVL  $0xff, AX;         \
	SHRL  CX, AX;            \
	KMOVW AX, K1

// Four words read from offset 8k switch off the last k lanes.
DATA lanes<>+0(SB)/8, $-1
DATA lanes<>+8(SB)/8, $-1
DATA lanes<>+16(SB)/8, $-1
DATA lanes<>+24(SB)/8, $-1
GLOBL lanes<>(SB), RODATA|NOPTR, $64
