"""The target of each kind of family."""

from flows.targets.clbs import ClbTarget
from flows.targets.primitives import PrimitiveTarget
from flows.targets.target import Target
from formats.model.board import Clb
from formats.model.clb_family import ClbFamily
from formats.model.family import Family
from formats.model.netlist import Instance
from formats.model.primitive_family import PrimitiveFamily

EitherTarget = Target[Clb] | Target[Instance]


def target_of(family: Family) -> EitherTarget:
    if isinstance(family, ClbFamily):
        return ClbTarget(family)
    assert isinstance(family, PrimitiveFamily)
    return PrimitiveTarget(family)
