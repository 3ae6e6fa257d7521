"""What counts as large. Past each threshold, a quicker way replaces a more thorough one."""

from dataclasses import dataclass


@dataclass
class Thresholds:
    # Cells. Annealing from nothing is then slower and worse than a plain cut, and every step of
    # the search takes so long that it gets fewer.
    searched_cells: int = 20_000
    # Registers. ABC's `scorr` then takes minutes to find the equal ones, and `&scorr` seconds.
    induced_registers: int = 3000
    # Gates on the longest path. Rewriting and area recovery take its square in time.
    restructured_depth: int = 5000
    # CLBs on a board. Yosys takes about a minute to flatten this many for a proof.
    flattened_clbs: int = 4000
    # CLBs. Huang and Kahng cluster only netlists that are larger.
    ordered_clbs: int = 5000


LARGE = Thresholds()
