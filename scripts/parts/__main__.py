from pathlib import Path

import click

from formats import families
from formats.families.packages import CATALOGUE
from scripts.parts import ecp5, gowin, ice40
from scripts.parts.entries import format_catalogue


@click.command()
@click.argument("icestorm", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(icestorm: Path) -> None:
    """Write each family's catalogue. ICESTORM is the folder of chipdb-1k.txt and its like."""
    home = Path(families.__file__).parent
    texts = {
        f"ice40/{CATALOGUE}": format_catalogue(ice40.entries(icestorm), ice40.SOURCE),
        f"ecp5/{CATALOGUE}": format_catalogue(ecp5.entries(), ecp5.SOURCE),
        f"gowin/{CATALOGUE}": format_catalogue(gowin.entries(), gowin.SOURCE),
        "ice40/pad_sites.toml": ice40.format_pad_sites(icestorm),
    }
    for name, text in texts.items():
        (home / name).write_text(text)


main()
