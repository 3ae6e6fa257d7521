"""ABC scripts that restructure logic and map it to LUTs. No one of them wins on every design."""

from typing import NamedTuple

from formats.model.clb_family import ClbFamily

# What a LUT is likely to cost in CLBs: by default, then one input short of the widest narrow LUT,
# then the widest narrow LUT. A wide LUT always takes a whole CLB.
PAIRS_EASILY = (0.5, 0.5, 0.7)
PAIRS_WELL = (0.5, 0.55, 0.6)
PAIRS_RARELY = (0.45, 0.6, 0.8)
OUTPUT_BOUND = (0.8, 0.8, 0.9)

# More passes, cuts or conflicts than these take twice the time, and save no CLBs.
_MAP = "if {aim} -F 1 -A 2 -C 8"
_WINDOW = "-D 0 -W 3 -M 300 -C 200"
_ANY_DEPTH = "-L 100"
CLOSE_MAP = "if {aim} -F 2 -A 4 -C 16"
_WIDE_MAP = _MAP.format(aim="-a -K 6")
_WITH_CHOICES = f"dch -f; {_MAP}"
_AMONG_CHOICES = "&get -n; &dch -f; &if {aim} -F 1 -A 2; &put"
_SYNTHESISING = "&get -n; &synch2; &if {aim} -F 1 -A 2; &put"
_COMPRESS = (
    "balance -l; resub -K 6 -l; rewrite -l; resub -K 6 -N 2 -l; refactor -l; resub -K 8 -l; "
    "balance -l; resub -K 8 -N 2 -l; rewrite -l; resub -K 10 -l; rewrite -z -l; "
    "resub -K 10 -N 2 -l; balance -l; resub -K 12 -l; refactor -z -l; resub -K 12 -N 2 -l; "
    "rewrite -z -l; balance -l"
)
_COLLAPSE = "collapse -B 20000"


class Recipe(NamedTuple):
    name: str
    restructure: str
    areas: tuple[float, float, float] = PAIRS_EASILY
    mapping: str = _WITH_CHOICES
    narrow_only: bool = False  # arithmetic pairs best when no LUT is wide
    finds_enables: bool = False
    widest_cone: int | None = None  # collapsing logic with more inputs than this can explode
    depth: int | None = None  # the most LUTs on any path, if the logic allows so few

    def lut_library(self, family: ClbFamily) -> str:
        small, medium, narrow = self.areas
        areas = [*[small] * (family.lut_size - 3), medium, narrow, 1]
        areas = areas[:-1] if self.narrow_only else areas
        return "".join(f"{inputs} {area} 1\n" for inputs, area in enumerate(areas, 1))

    def script(self, library_file: str) -> str:
        aim, growth = ("-a", _ANY_DEPTH) if self.depth is None else (f"-D {self.depth}", "-L 0")
        library = f"read_lut {library_file}"
        steps = (library, "strash", self.restructure, "strash", library)
        tidying = ("lutpack -S 3", f"mfs2 {growth} {_WINDOW}")
        return "; ".join((*filter(None, steps), self.mapping.format(aim=aim), *tidying))


_PLAIN = Recipe("plain", "")
_AGAIN = Recipe("again", "", mapping=_MAP)
_CHOOSE = Recipe("choose", "", mapping=_SYNTHESISING)
_BALANCE = Recipe("balance", "&get -n; &synch2; &mf -K 5 -a; &st; &put", mapping=_MAP)
_NARROW = Recipe("narrow", "", PAIRS_WELL, narrow_only=True)
_ENABLES = Recipe("enables", "dc2", finds_enables=True)
_FACTOR = Recipe("factor", "&get -n; &dch; &if -a -K 4; &mfs -e -L 100; &fx; &st; &dc2; &put")
_WIDEN = Recipe("widen", f"{_WIDE_MAP}; mfs2 -a -e {_ANY_DEPTH} {_WINDOW}; fx; strash; {_COMPRESS}")
_FLATTEN = Recipe("flatten", f"{_COLLAPSE}; sop -C 1000; fx; strash; {_COMPRESS}", widest_cone=48)
_DECOMPOSE = Recipe("decompose", f"{_COLLAPSE}; dsd; strash; {_COMPRESS}", widest_cone=16)
_RESHAPE = Recipe("reshape", "&get -n; &b; &syn3; &put", mapping=_MAP)

OPENING = ((_NARROW, _BALANCE), (_ENABLES, _FLATTEN, _CHOOSE, _AGAIN))
CYCLE = (
    (_CHOOSE._replace(areas=OUTPUT_BOUND), _FACTOR),
    (_AGAIN._replace(areas=PAIRS_RARELY), _WIDEN),
    (_CHOOSE._replace(areas=PAIRS_RARELY), _AGAIN._replace(areas=OUTPUT_BOUND)),
    (_DECOMPOSE, _RESHAPE, _ENABLES, _PLAIN._replace(areas=PAIRS_RARELY)),
    (_FACTOR._replace(areas=PAIRS_RARELY), _BALANCE._replace(areas=PAIRS_WELL)),
    (_WIDEN._replace(areas=OUTPUT_BOUND), _PLAIN),
)

# The last round. Each recipe comes with the share of the present depth that it aims for.
SHALLOWER = (
    (0.65, Recipe("choose", "", PAIRS_RARELY, _AMONG_CHOICES)),
    (0.5, _AGAIN),
    (0.75, Recipe("remap", "", OUTPUT_BOUND, CLOSE_MAP)),
    (0.75, Recipe("ease", "", mapping=CLOSE_MAP)),
)
