"""JUnit XML, which CI services show as passed and failed tests."""

import re
from collections.abc import Mapping, Sequence
from xml.etree import ElementTree

FORMAT = 1
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def format_junit(
    suite: str, cases: Mapping[str, Sequence[str]], figures: Mapping[str, float]
) -> str:
    """A case fails if it has faults."""
    counts = {"tests": str(len(cases)), "failures": str(sum(map(bool, cases.values())))}
    root = ElementTree.Element("testsuites", counts, name="fpgasplit check")
    tests = ElementTree.SubElement(root, "testsuite", counts, name=suite, errors="0")
    properties = ElementTree.SubElement(tests, "properties")
    for name, value in {"format": FORMAT, **figures}.items():
        ElementTree.SubElement(properties, "property", name=name, value=str(value))
    for name, faults in cases.items():
        case = ElementTree.SubElement(tests, "testcase", classname=suite, name=name)
        if faults:
            ElementTree.SubElement(case, "failure", message=faults[0]).text = "\n".join(faults)
    ElementTree.indent(root)
    text = _NOT_XML.sub("?", ElementTree.tostring(root, "unicode"))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'
