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
from formats.text import read_json
from passes.packing.constrain import pattern_of


def explain(folder: Path, name: str) -> dict[str, Any]:
    """What a device holds, or where the nets went that `name` matches as a constraint would."""
    with opened(folder):
        top, report = read_report(folder).top, read_json(folder / REPORT)
        contents = Contents.of(top, read_placement(folder), folder)
    devices = _devices_by_name(report, folder / REPORT)
    if device := devices.get(name.lower()):
        held = _of_device(device["name"], contents)
        return {"format": FORMAT, "kind": "device", **device, **held}
    if not (nets := _matching(name, contents)):
        raise _unknown(name, contents, list(devices))
    return {"format": FORMAT, "kind": "nets", "name": name, **_of_nets(nets, contents)}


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


def _matching(name: str, contents: Contents) -> list[PlacedNet]:
    if name in (contents.top, "*") and not any(net.name == name for net in contents.nets):
        return contents.nets
    for text in dict.fromkeys([name, name.removeprefix(f"{contents.top}.")]):
        matches = pattern_of(text).fullmatch
        if found := [n for n in contents.nets if any(map(matches, filter(None, _names(n))))]:
            return found
    return []


def _names(net: PlacedNet) -> list[str]:
    return [net.name, net.own_name, net.scope, *(port for _, port, _, _ in net.pins)]


def _unknown(name: str, contents: Contents, devices: list[str]) -> InputError:
    named = (net for net in contents.nets if not net.key.startswith(" "))
    known = {*devices, *map(contents.bus_of, named), *(net.scope for net in contents.nets)} - {""}
    nearest = get_close_matches(name[:200], sorted(known), n=1)
    hint = f" (did you mean '{nearest[0]}'?)" if nearest else ""
    return InputError(
        f"the board has no device, instance, register or net '{name}'{hint}; "
        "synthesis keeps one name for each net, and none for logic that it merges or removes"
    )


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


def _of_nets(nets: list[PlacedNet], contents: Contents) -> dict[str, Any]:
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
            {"name": net.name, "kind": net.kind, "instance": net.scope, "devices": net.devices}
            for net in sorted(
                nets, key=lambda n: (-len(n.devices), n.key[:1] == " ", natural(n.name))
            )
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
                key=lambda p: (p.net.key[:1] == " ", natural(p.net.name), p.direction == "input"),
            )
        ],
    }
