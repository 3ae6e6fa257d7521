"""Users' BLIF: several files, hierarchy, covers of any width, every latch form."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from formats.blif.parser import BlifFile, Model, Subcircuit, parse_blif
from formats.errors import InputError, unknown_name
from formats.input_limits import Part, checked_hierarchy
from formats.model.netlist import FlipFlop, Gate, Netlist
from formats.named_nets import NamedNets

_IMPLICIT_CONSTANTS = {"$false": (), "$undef": (), "$true": ("",)}  # of `write_blif -impltf`


def parse_with_searched(paths: Sequence[Path]) -> dict[Path, BlifFile]:
    """The files, and those that their `.search` lines name."""
    files: dict[Path, BlifFile] = {}
    waiting = list(paths)
    for path in waiting:
        real = Path(os.path.realpath(path))  # unlike `resolve`, it lets a loop of links through
        if real not in files:
            files[real] = parse_blif(path)
            waiting += files[real].searched
    if not any(file.models for file in files.values()):
        raise InputError("the file holds no model", paths[0])
    return files


def read_blif(paths: Sequence[Path], top: str | None = None, tie_undriven: bool = False) -> Netlist:
    return flatten(list(parse_with_searched(paths).values()), top, tie_undriven)


def flatten(files: Sequence[BlifFile], top: str | None, tie_undriven: bool) -> Netlist:
    models: dict[str, Model] = {}
    for model in (model for file in files for model in file.models):
        if models.setdefault(model.name, model) is not model:
            first = models[model.name].where
            raise InputError(f"model '{model.name}' is already defined at {first}", model.where)
    if top is not None and top not in models:
        raise unknown_name("top model", top, models)
    top = top or next(iter(models))
    for name in checked_hierarchy(top, _parts_under(top, models), "model"):
        if not models[name].declares_ports:
            models[name] = _with_inferred_ports(models[name], models)
    root = models[top]

    builder = NamedNets(root.name)
    scope = _Scope(builder, root, "", {})
    driven = _outputs_within(root, models) if root.clocks else {}
    declared = root.inputs | {name: at for name, at in root.clocks.items() if name not in driven}
    inputs = {name: builder.drive(scope.net(name), "an input", at) for name, at in declared.items()}
    scopes, constants = [scope], []
    while scopes:
        inner = scopes.pop()
        scopes += reversed(inner.expand(models))
        constants += [(inner.nets[n], n) for n in _IMPLICIT_CONSTANTS if n in inner.nets]
    for net, name in constants:
        if not builder.is_driven(net):
            output = builder.drive(net, "a constant", root.where)
            builder.netlist.gates.append(Gate((), output, _IMPLICIT_CONSTANTS[name]))
    outputs = {name: builder.read(scope.net(name), at) for name, at in root.outputs.items()}
    return builder.finish(inputs, outputs, root.where.rpartition(":")[0], tie_undriven)


def _parts_under(top: str, models: dict[str, Model]) -> dict[str, Part]:
    """Refuses any model in use that is missing, or has no logic to read."""
    parts: dict[str, Part] = {}
    waiting = [models[top]]
    for model in waiting:
        if model.name in parts:
            continue
        if model.is_black_box:
            raise InputError(f"model '{model.name}' is a black box, with no logic", model.where)
        if model.state_table and not (model.covers or model.instances):
            cause = ".start_kiss is a state table; encode it as logic and latches first"
            raise InputError(cause, model.state_table)
        for instance in model.instances:
            if instance.model not in models:
                raise _undefined(instance)
            waiting.append(models[instance.model])
        parts[model.name] = Part(
            model.where,
            Counter(instance.model for instance in model.instances),
            len(model.covers) + len(model.latches) + len(model.instances),
            sum(len(cover.inputs) for cover in model.covers)
            + len(model.inputs | model.outputs | model.clocks),
        )
    return parts


def _undefined(instance: Subcircuit) -> InputError:
    cause = f"model '{instance.model}' is not defined"
    if instance.model.startswith("$"):  # BLIF does not keep such a flip-flop's initial value
        cause += "; for Yosys's own cells, give the Verilog or `write_json`'s netlist instead"
    return InputError(cause, instance.where)


def _outputs_within(model: Model, models: dict[str, Model]) -> dict[str, str]:
    """The nets that the model's own cells drive, each with where."""
    driven = {cover.output: cover.where for cover in model.covers}
    driven |= {latch.output: latch.where for latch in model.latches}
    for instance in model.instances:
        inner = models[instance.model]
        for port, net in instance.connections.items():
            if port in inner.outputs and port not in inner.inputs:
                driven[net] = instance.where
    return driven


def _with_inferred_ports(model: Model, models: dict[str, Model]) -> Model:
    """The model with the ports that the specification implies.

    What nothing drives comes in, and what nothing reads goes out.
    """
    driven = _outputs_within(model, models)
    read = {net: cover.where for cover in model.covers for net in cover.inputs}
    read |= {n: latch.where for latch in model.latches for n in (latch.data, latch.clock) if n}
    for instance in model.instances:
        inner = models[instance.model]
        for port, net in instance.connections.items():
            if port in inner.inputs or port not in inner.outputs:
                read[net] = instance.where
    inputs = {n: at for n, at in read.items() if n not in driven and n not in _IMPLICIT_CONSTANTS}
    outputs = {n: at for n, at in driven.items() if n not in read and n not in _IMPLICIT_CONSTANTS}
    return replace(model, inputs=inputs, outputs=outputs)


class _Scope:
    """One instance of a model."""

    def __init__(self, builder: NamedNets, model: Model, prefix: str, nets: dict[str, int]) -> None:
        self.builder, self.model, self.prefix, self.nets = builder, model, prefix, nets

    def net(self, name: str) -> int:
        if name not in self.nets:
            self.nets[name] = self.builder.netlist.add_net(self.prefix + name)
        return self.nets[name]

    def expand(self, models: dict[str, Model]) -> list["_Scope"]:
        """Add this instance's own logic, and return the instances inside it."""
        builder, netlist = self.builder, self.builder.netlist
        for cover in self.model.covers:
            inputs = tuple(builder.read(self.net(name), cover.where) for name in cover.inputs)
            output = builder.drive(self.net(cover.output), "a gate", cover.where)
            netlist.gates.append(Gate(inputs, output, tuple(cover.cubes), cover.value))
        for latch in self.model.latches:
            if latch.kind not in ("re", "fe"):
                cause = (
                    f"'{latch.output}' is a level latch ({latch.kind}); a CLB has only flip-flops"
                )
                raise InputError(cause, latch.where)
            if latch.clock is None:
                clock = builder.shared_clock()
            else:
                clock = builder.read(self.net(latch.clock), latch.where)
            data = builder.read(self.net(latch.data), latch.where)
            output = builder.drive(self.net(latch.output), "a latch", latch.where)
            flip_flop = FlipFlop(data, output, clock, latch.kind == "fe", initial=latch.initial)
            netlist.flip_flops.append(flip_flop._replace(synchroniser=latch.is_synchroniser))
        return [
            self._enter(instance, models[instance.model], f"{instance.model}_{number}.")
            for number, instance in enumerate(self.model.instances)
        ]

    def _enter(self, instance: Subcircuit, model: Model, prefix: str) -> "_Scope":
        ports = model.inputs | model.outputs | model.clocks
        for formal in instance.connections:
            if formal not in ports:
                raise unknown_name(f"port of '{model.name}',", formal, ports, instance.where)
        nets = {formal: self.net(actual) for formal, actual in instance.connections.items()}
        inner = _Scope(self.builder, model, self.prefix + prefix, nets)
        names = self.builder.netlist.net_names
        self.builder.synonyms += [(inner.prefix + port, names[net]) for port, net in nets.items()]
        for clock in model.clocks.keys() & self.model.clocks.keys() - nets.keys():
            nets[clock] = self.net(clock)  # a declared clock reaches inner models by name
        return inner
