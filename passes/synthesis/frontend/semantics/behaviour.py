"""An index of what drives a design's signals, which the checks share."""

from functools import cached_property

from pyslang.ast import ProceduralBlockKind

from formats.yosys.modules import Json
from passes.synthesis.frontend.semantics.accesses import Accesses, masks_of
from passes.synthesis.frontend.semantics.continuous import Continuous, continuous_assignments
from passes.synthesis.frontend.semantics.source import Node, Source
from passes.synthesis.frontend.semantics.wires import Wires

_ONCE = (ProceduralBlockKind.Initial, ProceduralBlockKind.Final)


class Behaviour:
    def __init__(self, source: Source, module: Json) -> None:
        self.source, self.module = source, module
        self.wires = Wires(module)

    @cached_property
    def running_blocks(self) -> list[Node]:
        """The blocks that run again and again, even those that `translate_off` hides."""
        return [block for block in self.source.blocks if block.procedureKind not in _ONCE]

    @cached_property
    def always(self) -> dict[Node, Accesses]:
        """Each `always` block that the front end sees, with all that it may read and write."""
        context = self.source.new_context()
        return {
            block: Accesses(block.body, context)
            for block in self.running_blocks
            if not self.source.is_hidden(block.location)
        }

    @cached_property
    def continuous(self) -> list[Continuous]:
        return list(continuous_assignments(self.source))

    @cached_property
    def driven(self) -> dict[Node, int]:
        """The bits of each signal that anything but an `initial` block may assign."""
        procedural = (write.part for own in self.always.values() for write in own.writes)
        return masks_of([*procedural, *(part for own in self.continuous for part in own.writes)])
