"""Fills a template. Every value is escaped, so a user's names stay text."""

from functools import cache
from pathlib import Path

import jinja2

from formats.errors import abridged
from formats.results.figures import counted, price, resource_title


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {
        "abridged": abridged,
        "counted": counted,
        "price": price,
        "resource": resource_title,
        "g": "{:g}".format,
        "share": lambda part, whole: f"{100 * part / whole if whole else 0:.2f}%",
    }
    return environment


def render(name: str, **values: object) -> str:
    return _environment().get_template(f"{name}.jinja").render(values)
