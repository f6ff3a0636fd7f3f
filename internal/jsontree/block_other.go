//go:build !amd64 || purego

package jsontree

func markBlocks(stops, blocks []byte) { markBlocksPortable(stops, blocks) }

func classify(block *[blockSize]byte, m *blockMasks) { classifyPortable(block, m) }
