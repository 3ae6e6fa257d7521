import json

import click


@click.command(epilog="Example: fpgasplit schema > report.schema.json")
def schema() -> None:
    """Print the JSON Schema of report.json."""
    from formats.results.fields import report_schema

    click.echo(json.dumps(report_schema(), indent=2))
