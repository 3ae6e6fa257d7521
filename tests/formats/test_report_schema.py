import json

import jsonschema
import pytest

from tests.long_runs import each_of
from tests.small_design import LIBRARIES, write_pair
from tests.support import report_of


def closed(schema):
    """So that a field which the schema leaves out is a failure here."""
    if isinstance(schema, list):
        return list(map(closed, schema))
    if not isinstance(schema, dict):
        return schema
    strict = {"additionalProperties": False} if "properties" in schema else {}
    return strict | {key: closed(value) for key, value in schema.items()}


@pytest.fixture
def validate(fpgasplit):
    schema = closed(json.loads(fpgasplit("schema").out))
    return lambda report: jsonschema.validate(report, schema)


@pytest.mark.parametrize("family", each_of(LIBRARIES, but_long=["xc2000", "ecp5", "gowin"]))
def test_each_family(fpgasplit, write, tmp_path, validate, family):
    fpgasplit("split", *write_pair(write, family), "-o", "out")
    validate(report := report_of(tmp_path / "out"))
    assert "report.html" in report["files"]


def test_optional_fields(fpgasplit, board, tiny, write, validate):
    rules = write("rules.toml", "[[reserve]]\nclb = 0\n")
    given = ["--board", "out/board.toml", "--previous", "out", "--constraints", rules]
    fpgasplit("split", "design.blif", "-o", "again", *tiny, *given)
    validate(report := report_of(board.parent / "again"))
    assert {"chips", "moved_pins"} < report.keys()
    del report["devices"][0]["used"]["io"]
    with pytest.raises(jsonschema.ValidationError):
        validate(report)
