import click


@click.command(
    epilog="Example: fpgasplit partition c.bench -o c.json --algorithm hyper-mamc --set tries=10"
)
def algorithms() -> None:
    """List the methods that --algorithm names, with what --set can change."""
    from passes.partitioning.methods import METHODS
    from passes.planning.cost.wcdp.search import SETTINGS, SUMMARY

    rows = [(method.name, method.summary, method.settings) for method in METHODS.values()]
    for name, summary, settings in [*rows, ("wcdp", SUMMARY, SETTINGS)]:
        defaults = " ".join(f"{key}={setting.default:g}" for key, setting in settings.items())
        click.echo(f"{name:20} {summary}" + (f" [{defaults}]" if defaults else ""))
    click.echo(f"{'a+b+c':20} a chain, in which each method improves the result of the one before")
