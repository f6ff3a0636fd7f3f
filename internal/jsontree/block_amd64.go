//go:build !purego

package jsontree

import "golang.org/x/sys/cpu"

func markBlocks(stops, blocks []byte) {
	if cpu.X86.HasAVX2 {
		markBlocksAVX2(stops[:len(blocks)/8], blocks)
	} else {
		markBlocksPortable(stops, blocks)
	}
}

func classify(block *[blockSize]byte, m *blockMasks) {
	if cpu.X86.HasAVX2 {
		classifyAVX2(block, m)
	} else {
		classifyPortable(block, m)
	}
}

//go:noescape
func markBlocksAVX2(stops, blocks []byte)

//go:noescape
func classifyAVX2(block *[blockSize]byte, m *blockMasks)
