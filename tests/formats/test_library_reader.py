from dataclasses import replace

import pytest

from formats.board.library import library_fields, library_from_fields, load_library
from formats.errors import InputError
from formats.model.library import DeviceType

EXPECTED = (DeviceType("A1", 1.5, {"clb": 1200, "io": 64}),)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("l.csv", "type,clb,io,cost\nA1,1200,64,1.5\n"),
        (
            "l.CSV",
            '\ufeffQuotes;;;\r\n\r\nName;CLBs;IOBs;Cost (EUR)\r\nA1;"1.200";64;1,50 €\r\n;;;\r\n',
        ),
        ("l.csv", "type,Notes,clb,io,cost,Package,\nA1,5 left,1200,64,1.500,QFP,ask Jo, or Al\n"),
        ("l.tsv", "cost\tio\tclb\ttype\n$1.50\t64\t1200\tA1"),
        ("l.toml", '[[device]]\ntype = "A1"\nclb = 1200\nio = 64\ncost = 1.5\n'),
    ],
)
def test_forms_of_one_library(write, name, text):
    assert load_library(str(write(name, text))).types == EXPECTED


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        (
            "l.csv",
            "type,clb,io,cots\nA,1,1,1\n",
            r"l.csv:1: unknown field 'cots' \(did you mean 'cost'",
        ),
        (
            "l.csv",
            "type,clb,io,cost\nA,1,1,1\na,1,1,1\n",
            "l.csv:3: device type 'a' is listed twice",
        ),
        ("l.csv", "type,clb,io,cost\nA,-1,1,1\n", "l.csv:2: clb must be a whole number"),
        ("l.csv", "type,clb,io,cost\nA,1,1,nan\n", "l.csv:2: cost must be a number above 0"),
        ("l.csv", "type;clb;io;cost\nA;1;1;2,5\nB;1;1;7.250\n", "l.csv:3: cost '7.250' is ambig"),
        ("l.csv", "type,clb,io,cost\nA,1,1,950\nB,1,1,1.200\n", "l.csv:3: cost '1.200' is ambig"),
        ("l.csv", "type,clb,io,cost,notes\nA,1,1,7,250\n", "l.csv:2: more values than columns"),
        ("l.csv", "type,clb,io,Cost (k€)\nA,1,1,7\n", "l.csv:1: 'Cost \\(k€\\)' is scaled"),
        ("l.toml", "[[device]]\ntype='A'\nclb=2.000\nio=1\ncost=1", "clb '2.000' is ambiguous"),
        ("l.toml", "format = 2\n", "library format 2 needs a newer fpgasplit"),
        ("l.toml", "\n[[device]]\ntype = 'A'\n", "l.toml:2: the device has no clb"),
    ],
)
def test_errors(write, name, text, message):
    with pytest.raises(InputError, match=message):
        load_library(str(write(name, text)))


def test_limits_round_down_but_not_through_binary_noise():
    library = load_library("XC3000")
    assert [library.limit(device, "clb") for device in library.types] == [57, 90, 129, 201, 288]
    assert replace(library, max_utilization=0.29).limit(library.types[1], "clb") == 29


def test_a_restricted_library_survives_the_report():
    library = load_library("xc3000").restricted(["xc3090:2", "XC3020"])
    assert [(device.name, device.stock) for device in library.types] == [
        ("XC3020", None),
        ("XC3090", 2),
    ]
    again = library_from_fields("xc3000", library_fields(library), "")
    assert (again.types, again.delays) == (library.types, library.delays)


def test_a_part_that_is_given_more_logic_gets_the_tiles_for_it(write):
    path = write(
        "parts.csv", "based_on,type,lc,cost\nHX4K-TQ144,whole,7680,1\nHX4K-TQ144,half,99,1\n"
    )
    assert [kind.capacity["tile"] for kind in load_library(str(path)).types] == [960, 440]
