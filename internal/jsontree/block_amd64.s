//go:build !purego

#include "textflag.h"

DATA chars<>+0(SB)/4, $0x22222222  // quote
DATA chars<>+4(SB)/4, $0x5c5c5c5c  // backslash
DATA chars<>+8(SB)/4, $0x20202020  // space
DATA chars<>+12(SB)/4, $0x7b7b7b7b // opening brace
DATA chars<>+16(SB)/4, $0x7d7d7d7d // closing brace
GLOBL chars<>(SB), RODATA|NOPTR, $20

// STOPS marks 32 bytes. As signed bytes, those outside ASCII are below a space too.
#define STOPS(in, out) \
	VMOVDQU   in(SI), Y0 \
	VPCMPEQB  Y0, Y5, Y1 \
	VPCMPEQB  Y0, Y6, Y2 \
	VPCMPGTB  Y0, Y7, Y3 \
	VPOR      Y1, Y2, Y1 \
	VPOR      Y1, Y3, Y1 \
	VPMOVMSKB Y1, AX     \
	MOVL      AX, out(DI)

// func markBlocksAVX2(stops, blocks []byte)
TEXT ·markBlocksAVX2(SB), NOSPLIT, $0-48
	MOVQ         stops_base+0(FP), DI
	MOVQ         blocks_base+24(FP), SI
	MOVQ         blocks_len+32(FP), CX
	SHRQ         $6, CX
	JZ           done
	VPBROADCASTD chars<>+0(SB), Y5
	VPBROADCASTD chars<>+4(SB), Y6
	VPBROADCASTD chars<>+8(SB), Y7

loop:
	STOPS(0, 0)
	STOPS(32, 4)
	ADDQ $64, SI
	ADDQ $8, DI
	DECQ CX
	JNZ  loop
	VZEROUPPER

done:
	RET

// MASK stores which bytes of Y0 and Y1 equal a character.
#define MASK(char, out) \
	VPBROADCASTD chars<>+char(SB), Y2 \
	VPCMPEQB     Y0, Y2, Y3           \
	VPCMPEQB     Y1, Y2, Y4           \
	VPMOVMSKB    Y3, AX               \
	VPMOVMSKB    Y4, BX               \
	SHLQ         $32, BX              \
	ORQ          BX, AX               \
	MOVQ         AX, out(DI)

// func classifyAVX2(block *[64]byte, m *blockMasks)
TEXT ·classifyAVX2(SB), NOSPLIT, $0-16
	MOVQ    block+0(FP), SI
	MOVQ    m+8(FP), DI
	VMOVDQU (SI), Y0
	VMOVDQU 32(SI), Y1
	MASK(0, 0)
	MASK(4, 8)

	// Setting bit 5 makes braces of brackets.
	VPBROADCASTD chars<>+8(SB), Y2
	VPOR         Y2, Y0, Y0
	VPOR         Y2, Y1, Y1
	MASK(12, 16)
	MASK(16, 24)
	VZEROUPPER
	RET
