"""Proves that the registers between each multiplexer and its wire only delay it.

The proof of the schedule then needs nothing of them but their number: what a wire shows is what its
multiplexer chose so many link cycles before.
"""

from typing import NamedTuple

from passes.verification.links.circuit import LinkError
from passes.verification.links.roles import Roles


class Pipeline(NamedTuple):
    """The carriers that a value has passed on its way to a wire."""

    first: int  # which samples the multiplexer
    length: int


def pipelines_of(roles: Roles) -> dict[int, Pipeline]:
    """For each carrier, the pipeline that ends in it."""
    return {carrier: _pipeline(roles, carrier) for carrier in sorted(roles.carriers)}


def _pipeline(roles: Roles, carrier: int) -> Pipeline:
    first = carrier
    for length in range(1, len(roles.carriers) + 1):
        data = roles.flip_flops[first].data
        if roles.carriers.isdisjoint(roles.behind([data], False)):
            return Pipeline(first, length)
        if (first := roles.origin(data)) not in roles.carriers:
            break
    raise LinkError(
        f"the registers before '{roles.circuit.name(carrier)}' do more than delay a net"
    )
