from importlib.resources import files

import click


@click.command(epilog="Example: fpgasplit schema > report.schema.json")
def schema() -> None:
    """Print the JSON Schema of report.json."""
    click.echo((files("formats.results") / "report.schema.json").read_text("utf-8"), nl=False)
