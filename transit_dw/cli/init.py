from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from transit_dw.errors import InputError


def init(
    path: Annotated[Path, Argument(help="The file to write.")] = Path("study.toml"),
    extends: Annotated[
        str, Option("--extends", metavar="STUDY", help="The study that it starts from.")
    ] = "default",
) -> None:
    """Write a study file with every key explained and commented out."""
    from transit_dw.study.template import write_template

    text = write_template(extends, path.absolute().parent)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{path} exists already. Name another file.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None
    print(f"Wrote {path}. Edit it, then pass it to `transit-dw run` with --config.")
