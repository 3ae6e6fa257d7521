"""The kernels of the scheduler: a list schedule, and a search for the choices that shorten it.

Only the logic between two crossings matters here. What comes before the first crossing of a path is
a time of arrival, and what comes after the last is a tail. The nodes are numbered with the segments
that may share a wire first, channel by channel, then the outputs that are steadied, then the logic.
"""

from math import ceil, exp, inf, log
from typing import NamedTuple

from formats.model.hypergraph import NONE, Amounts, Flags, Indices, Reals
from passes.runtime.kernel import inner_loop, routine
from passes.runtime.randomness import Random, below, fraction

# A path that ends so many link cycles before the latest counts 1/e as much. With no softness, a
# move that helps only one of several slowest paths would seem to gain nothing.
_SOFTNESS = 0.4
_HEAT = 0.004  # in link cycles: how much worse a move may make things, and still be likely to stay
_OVERFLOW_COST = 0.1  # link cycles, for each unit of logic that a chip lacks
_TRIES = 24  # to find a wire that can be given up


class Chains(NamedTuple):
    """The paths through the segments. All times are in link cycles."""

    start: Indices  # of each node's readers
    readers: Indices
    sources: Indices  # how many each node has
    arrival: Reals  # at each node, by the paths that pass no other
    delay: Reals  # of a segment, if it has a wire of its own
    tail: Reals  # from each segment and steadied output to an end, by no other
    channel: Indices  # of each segment
    first: Indices  # each channel's first segment, and then their number
    transit: Reals  # [nets on a wire]: from a multiplexer's input to the next register's clock
    first_slot: int  # the link cycle at whose end it is taken
    sampling: float  # from an output's logic to the clock of the register that samples it
    showing: float  # from that clock to the output's pin
    handing_on: float  # from the end of a slot to the receiver's output


class Means(NamedTuple):
    """What the channels take of the board."""

    pools: Flags  # [channel, pool]: whether a wire takes one of it
    receiving: Reals  # [channel, a resource of a chip]: for each net that shares a wire
    sending: Reals  # the same for each LUT of its multiplexers
    luts: Indices  # [nets on a wire]


class Choice(NamedTuple):
    """All that decides a schedule."""

    is_direct: Flags  # of each segment
    queue: Indices  # the segments of each channel, the most pressing first
    wires: Indices  # that each channel shares
    nets: Indices  # that share them
    spare: Amounts  # in each pool
    room: Reals  # in each resource of each chip

    def copy(self) -> "Choice":
        return Choice(*(part.copy() for part in self))  # type: ignore[arg-type]


class Times(NamedTuple):
    """A schedule, with the arrays that making one needs."""

    slot: Indices  # of each segment that shares a wire, and each steadied output
    settled: Reals  # at each node's input
    done: Reals  # at its output
    cause: Indices  # the last segment on its latest path
    waits: Indices  # for so many sources; or NONE, once it has passed its value on
    ready: Indices  # a stack of nodes
    weight: Reals  # the sum of each end's share of the lateness, and those before it


@routine
def _pass_on(chains: Chains, times: Times, node: int, done: float, stacked: int) -> int:
    """Give a node's value to its readers, and stack those that then have all of theirs."""
    times.done[node], times.waits[node] = done, NONE
    cause = node if node < len(chains.channel) else times.cause[node]
    for at in range(chains.start[node], chains.start[node + 1]):
        reader = chains.readers[at]
        if done > times.settled[reader]:
            times.settled[reader], times.cause[reader] = done, cause
        times.waits[reader] -= 1
        if times.waits[reader] == 0:
            times.ready[stacked], stacked = reader, stacked + 1
    return stacked


@routine
def _settle(chains: Chains, choice: Choice, times: Times, stacked: int) -> int:
    """Follow the stacked nodes as far as the shared wires, and count the nets that reach those."""
    arrived = 0
    while stacked:
        node, stacked = times.ready[stacked - 1], stacked - 1
        done = times.settled[node] + chains.delay[node]
        if node < len(chains.channel):
            if not choice.is_direct[node]:
                arrived += 1
                continue
        elif node < len(chains.tail):
            sampled = max(ceil(times.settled[node] + chains.sampling), chains.first_slot)
            times.slot[node], done = sampled - chains.first_slot, sampled + chains.showing
        stacked = _pass_on(chains, times, node, done, stacked)
    return arrived


@routine
def _fill_slots(chains: Chains, choice: Choice, times: Times) -> None:
    """In each slot, every wire takes the most pressing net that has settled."""
    stacked = 0
    for node in range(len(chains.sources)):
        times.settled[node], times.cause[node] = chains.arrival[node], NONE
        times.waits[node] = chains.sources[node]
        if chains.sources[node] == 0:
            times.ready[stacked], stacked = node, stacked + 1
    waiting, end = _settle(chains, choice, times, stacked), chains.first_slot
    while waiting:
        stacked = 0
        for channel in range(len(choice.wires)):
            free = choice.wires[channel]
            if free == 0:
                continue
            due = end - chains.transit[(choice.nets[channel] + free - 1) // free]
            for at in range(chains.first[channel], chains.first[channel + 1]):
                node = choice.queue[at]
                if times.waits[node] or choice.is_direct[node] or times.settled[node] > due:
                    continue
                times.slot[node] = end - chains.first_slot
                stacked = _pass_on(chains, times, node, end + chains.handing_on, stacked)
                waiting, free = waiting - 1, free - 1
                if free == 0:
                    break
        waiting, end = waiting + _settle(chains, choice, times, stacked), end + 1


@routine
def _rate(chains: Chains, choice: Choice, times: Times) -> tuple[float, float]:
    """Schedule a choice. Returns when its last path ends, and a soft form of that to minimise.

    Both are raised by any logic for which there is no room.
    """
    _fill_slots(chains, choice, times)
    latest = total = overflow = 0.0
    for node in range(len(chains.tail)):
        latest = max(latest, times.done[node] + chains.tail[node])
    for node in range(len(chains.tail)):
        total += exp((times.done[node] + chains.tail[node] - latest) / _SOFTNESS)
        times.weight[node] = total
    for room in choice.room:
        overflow += max(-room, 0.0)
    soft = latest + _SOFTNESS * log(max(total, 1.0)) + _OVERFLOW_COST * overflow
    return (inf if overflow else latest), soft


@inner_loop
def schedule(chains: Chains, choice: Choice, times: Times) -> tuple[float, float]:
    return _rate(chains, choice, times)


@routine
def _copy(source: Choice, target: Choice) -> None:
    for at in range(len(source.queue)):
        target.is_direct[at], target.queue[at] = source.is_direct[at], source.queue[at]
    for at in range(len(source.wires)):
        target.wires[at], target.nets[at] = source.wires[at], source.nets[at]
    for at in range(len(source.spare)):
        target.spare[at] = source.spare[at]
    for at in range(len(source.room)):
        target.room[at] = source.room[at]


@routine
def _luts(means: Means, nets: int, wires: int) -> int:
    """Of the multiplexers, when the nets are dealt round the wires."""
    if wires == 0:
        return 0
    each, more = divmod(nets, wires)
    return int(means.luts[each] * (wires - more) + means.luts[each + (more > 0)] * more)


@routine
def _change(means: Means, choice: Choice, channel: int, nets: int, wires: int) -> None:
    """Let so many more nets share so many more wires. Each other net has a wire of its own."""
    luts = -_luts(means, choice.nets[channel], choice.wires[channel])
    choice.nets[channel] += nets
    choice.wires[channel] += wires
    luts += _luts(means, choice.nets[channel], choice.wires[channel])
    for pool in range(len(choice.spare)):
        choice.spare[pool] -= (wires - nets) * means.pools[channel, pool]
    for at in range(len(choice.room)):
        choice.room[at] -= nets * means.receiving[channel, at] + luts * means.sending[channel, at]


@inner_loop
def charge(means: Means, choice: Choice, sign: int) -> None:
    """Take a choice's logic from its room, or with a `sign` of -1 give it back."""
    for channel in range(len(choice.nets)):
        nets = choice.nets[channel]
        luts = _luts(means, nets, choice.wires[channel])
        for at in range(len(choice.room)):
            used = nets * means.receiving[channel, at] + luts * means.sending[channel, at]
            choice.room[at] -= sign * used


@routine
def _give_up_a_wire(
    chains: Chains, means: Means, choice: Choice, pool: int, random: Random
) -> bool:
    """Take one from a channel of the pool. Returns whether one was found."""
    most = len(chains.transit) - 1
    for _ in range(_TRIES):
        segment = below(random, len(chains.channel))
        channel = chains.channel[segment]
        nets, wires = choice.nets[channel], choice.wires[channel]
        if not means.pools[channel, pool]:
            continue
        if choice.is_direct[segment]:
            if wires == 0:  # its wire becomes one that a later try may find to share
                choice.is_direct[segment] = False
                _change(means, choice, channel, 1, 1)
            elif nets < wires * most:
                choice.is_direct[segment] = False
                _change(means, choice, channel, 1, 0)
                return True
        elif nets <= (wires - 1) * most and below(random, 1 + nets // wires) == 0:
            _change(means, choice, channel, 0, -1)
            return True
    return False


@routine
def _late_segment(chains: Chains, choice: Choice, times: Times, random: Random) -> int:
    """One that shares a wire, on a path that is drawn by its lateness. Or NONE."""
    drawn, node = fraction(random) * times.weight[-1], 0
    while times.weight[node] < drawn:
        node += 1
    chosen, seen = NONE, 0
    while node != NONE:
        if node < len(chains.channel) and not choice.is_direct[node]:
            seen += 1
            if below(random, seen) == 0:
                chosen = node
        node = times.cause[node]
    return chosen


@routine
def _hurry(chains: Chains, means: Means, choice: Choice, segment: int, random: Random) -> bool:
    """Move a segment up its queue, or give it or its channel a wire. Returns whether that fits."""
    channel, kind = chains.channel[segment], below(random, 3)
    if kind == 0:
        first = at = chains.first[channel]
        while choice.queue[at] != segment:
            at += 1
        place = first + below(random, at - first + 1)
        for behind in range(at, place, -1):
            choice.queue[behind] = choice.queue[behind - 1]
        choice.queue[place] = segment
        return bool(place < at)
    if kind == 1 and choice.wires[channel] < choice.nets[channel]:
        _change(means, choice, channel, 0, 1)
    else:
        choice.is_direct[segment] = True
        _change(means, choice, channel, -1, -int(choice.wires[channel] == choice.nets[channel]))
    for pool in range(len(choice.spare)):
        if choice.spare[pool] < 0 and not _give_up_a_wire(chains, means, choice, pool, random):
            return False
    return True


@inner_loop
def search(
    chains: Chains,
    means: Means,
    choices: tuple[Choice, Choice, Choice],
    both_times: tuple[Times, Times],
    moves: int,
    random: Random,
) -> None:
    """Anneal the first of three equal choices. The last ends as the fastest that was seen."""
    (current, trial, best), (times, trial_times) = choices, both_times
    latest, soft = _rate(chains, current, times)
    least = (latest if latest == inf else float(ceil(latest)), soft)
    for _ in range(moves):
        segment = _late_segment(chains, current, times, random)
        if segment == NONE or below(random, 8) == 0:  # which may free logic that others need
            segment = below(random, len(chains.channel))
        _copy(current, trial)
        if current.is_direct[segment] or not _hurry(chains, means, trial, segment, random):
            continue
        latest, trial_soft = _rate(chains, trial, trial_times)
        if trial_soft > soft - _HEAT * log(fraction(random)):
            continue
        current, trial, times, trial_times, soft = trial, current, trial_times, times, trial_soft
        rank = (latest if latest == inf else float(ceil(latest)), soft)
        if rank < least:
            least = rank
            _copy(current, best)
