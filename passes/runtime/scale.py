"""What counts as large. Past each threshold, a quicker way replaces a more thorough one."""

from dataclasses import dataclass


@dataclass
class Thresholds:
    # Cells. Annealing from nothing is then slower and worse than a plain cut, and every step of
    # the search takes so long that it gets fewer.
    searched_cells: int = 20_000
    # Cells. An attempt then takes seconds, so only the device types that promise most are tried,
    # and only with carry chains whole.
    probed_cells: int = 60_000
    # Registers. ABC's `scorr` then takes minutes to find the equal ones, and `&scorr` seconds.
    induced_registers: int = 3000
    # Gates on the longest path. Rewriting and area recovery take its square in time.
    restructured_depth: int = 5000
    # Gates before optimisation. A larger design is synthesised in pieces, unless the user says.
    flat_gates: int = 150_000
    # The same. A heavier instance is taken apart, as Yosys's time grows faster than its design.
    piece_gates: int = 30_000
    # The same. A lighter instance stays with its parent, as each run of Yosys starts slowly.
    lone_instance_gates: int = 4000
    # Cells. Writing and recounting then gain more from other processes than those take to start.
    shared_cells: int = 10_000
    # Cells. Mapping then takes so long that an edit has only its changes mapped.
    # And a patch gains from leaving out the cells that the edit has not touched.
    remapped_cells: int = 3000
    # CLBs on a board. Yosys takes about a minute to flatten this many for a proof.
    flattened_clbs: int = 4000
    # CLBs. Huang and Kahng cluster only netlists that are larger.
    ordered_clbs: int = 5000


LARGE = Thresholds()
