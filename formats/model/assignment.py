"""Which blocks hold each cell. A block is a device, or a part of a plain partition."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from formats.model.hypergraph import Flags, Indices


class Assignment(NamedTuple):
    holders: NDArray[np.uint64]  # [cell, word]: one bit a block
    home: Indices  # the holder that exports the cell's nets

    @classmethod
    def of_blocks(cls, blocks: ArrayLike, block_count: int) -> "Assignment":
        """Each cell in one block."""
        home = np.array(blocks, np.int32)
        holders = np.zeros((len(home), (block_count + 63) // 64), np.uint64)
        holders[np.arange(len(home)), home // 64] = np.uint64(1) << (home % 64).astype(np.uint64)
        return cls(holders, home)

    @classmethod
    def of_matrix(cls, holds: Flags, home: ArrayLike) -> "Assignment":
        padded = np.pad(holds, ((0, 0), (0, -holds.shape[1] % 64)))
        packed = np.ascontiguousarray(np.packbits(padded, axis=1, bitorder="little"))
        return cls(packed.view("<u8").copy(), np.array(home, np.int32))

    def matrix(self, block_count: int) -> Flags:
        """Whether each block holds each cell, as [cell, block]."""
        octets = self.holders.astype("<u8").view(np.uint8)
        return np.unpackbits(octets, axis=1, count=block_count, bitorder="little").astype(np.bool_)

    def copies(self) -> Indices:
        counts: Indices = np.bitwise_count(self.holders).sum(axis=1, dtype=np.int32)
        return counts

    def select(self, cells: NDArray[np.integer]) -> "Assignment":
        """A new assignment whose cell i is placed as `cells[i]` is here."""
        return Assignment(self.holders[cells], self.home[cells])

    def clone(self) -> "Assignment":
        return Assignment(self.holders.copy(), self.home.copy())
