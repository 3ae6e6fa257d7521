"""Says where a part of the design went, or what a device holds."""

from collections import Counter
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from flows.inspect.contents import Contents, natural
from formats.errors import InputError
from formats.results.output_folder import opened
from formats.results.placement import PlacedNet, read_placement
from formats.results.report import FORMAT, REPORT, read_report
from formats.source_names import NameIndex, pattern_of
from formats.text import read_json


def explain(folder: Path, name: str) -> dict[str, Any]:
    """What a device holds, or where the nets went that `name` matches as a constraint would."""
    with opened(folder):
        top, report = read_report(folder).top, read_json(folder / REPORT)
        placement = read_placement(folder)
        contents = Contents.of(top, placement, folder)
    devices = _devices_by_name(report, folder / REPORT)
    if device := devices.get(name.lower()):
        held = _of_device(device["name"], contents)
        return {"format": FORMAT, "kind": "device", **device, **held}
    index = NameIndex(placement.source_names, (net.own_name or net.name for net in contents.nets))
    nets, is_absorbed = _matching(name, contents, index)
    if not nets:
        raise _unknown(name, contents, index, list(devices), is_absorbed)
    answer = {"format": FORMAT, "kind": "nets", "name": name, "absorbed": is_absorbed}
    return answer | _of_nets(nets, contents, index)


def _devices_by_name(report: dict[str, Any], path: Path) -> dict[str, dict[str, Any]]:
    """The report's devices, by their own names and by those on a given board."""
    try:
        devices = {
            d["name"]: d
            | {"cost": float(d["cost"]), "limit": {r: d["limit"][r] for r in d["used"]}}
            for d in report["devices"]
        }
        return {chip.lower(): devices[d] for d, chip in report.get("chips", {}).items()} | devices
    except (KeyError, TypeError, ValueError, AttributeError):
        raise InputError("is damaged; run `fpgasplit split` again", path) from None


def _matching(name: str, contents: Contents, index: NameIndex) -> tuple[list[PlacedNet], bool]:
    """The nets that a name means, and whether they only stand for a signal that has none."""
    if name in (contents.top, "*") and not any(net.name == name for net in contents.nets):
        return contents.nets, False
    for text in dict.fromkeys([name, name.removeprefix(f"{contents.top}.")]):
        matches = pattern_of(text).fullmatch
        direct = {net.name for net in contents.nets if any(map(matches, _names(net)))}
        if found := index.find(text, bool(direct)):
            others = set(found.nets)
            nets = [
                net
                for net in contents.nets
                if net.name in direct or (net.own_name or net.name) in others
            ]
            return nets, found.is_absorbed
    return [], False


def _names(net: PlacedNet) -> list[str]:
    names = [net.name, net.own_name, net.scope, *(port for _, port, _, _ in net.pins)]
    return [name for name in names if name]


def _unknown(
    name: str, contents: Contents, index: NameIndex, devices: list[str], is_in_source: bool
) -> InputError:
    if is_in_source:
        return InputError(f"no logic is left of '{name}': it is constant, or nothing reads it")
    named = (net for net in contents.nets if not net.is_made)
    known = {*devices, *map(contents.bus_of, named), *(net.scope for net in contents.nets)} - {""}
    nearest = get_close_matches(name[:200], sorted(known.union(index.signals())), n=1)
    hint = f" (did you mean '{nearest[0]}'?)" if nearest else ""
    return InputError(f"the board has no device, instance, register or net '{name}'{hint}")


def _of_device(device: str, contents: Contents) -> dict[str, Any]:
    whole = Counter(contents.instance_of(net) for net in contents.nets if net.devices)
    copies = Counter(contents.instance_of(n) for n in contents.nets if device in n.devices[1:])
    return {
        "instances": [
            {"name": name, "nets": count, "of": whole[name], "copies": copies[name]}
            for name, count in contents.instances[device].most_common()
        ],
        "buses": [
            b._asdict()
            for b in contents.buses(p for p in contents.pins + contents.turns if p.device == device)
        ],
    }


def _other_names(net: PlacedNet, index: NameIndex) -> list[str]:
    names = [net.own_name, *index.other_names(net.own_name or net.name)]
    return [name for name in names if name not in ("", net.name)]


def _of_nets(nets: list[PlacedNet], contents: Contents, index: NameIndex) -> dict[str, Any]:
    names = {net.name for net in nets}
    pins = [pin for pin in contents.pins if pin.net.name in names]
    held = Counter(device for net in nets for device in net.devices)
    copies = Counter(device for net in nets for device in net.devices[1:])
    used = Counter(pin.device for pin in pins)
    wires = {pin.port for pin in pins}  # a shared wire is shown with all that it carries
    turns = [pin for pin in contents.turns if pin.net.name in names or pin.port in wires]
    return {
        "devices": [
            {"name": name, "nets": held[name], "copies": copies[name], "pins": used[name]}
            for name in sorted(held | used, key=lambda name: (-held[name], natural(name)))
        ],
        "nets": [
            {
                "name": net.name,
                "kind": net.kind,
                "instance": net.scope,
                "devices": net.devices,
                "other_names": _other_names(net, index),
            }
            for net in sorted(nets, key=lambda n: (-len(n.devices), n.is_made, natural(n.name)))
        ],
        "pins": [
            {
                "net": pin.net.name,
                "device": pin.device,
                "port": pin.port,
                "direction": pin.direction,
                "package_pin": pin.site,
                "others": pin.others,
            }
            | ({} if pin.slot is None else {"slot": pin.slot})
            for pin in sorted(
                pins + turns,
                key=lambda p: (p.net.is_made, natural(p.net.name), p.direction == "input"),
            )
        ],
    }
