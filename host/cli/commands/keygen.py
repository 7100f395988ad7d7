"""`rllbeacon keygen`."""

from pathlib import Path
from typing import Any, get_args

import click

from ....model import Code, InputError
from ....model.keys.keygen import Method, generate_key
from ...keyfile import key_text
from ..options import OUTPUT_OR_DASH, setting_options
from ..streams import STDOUT, file_or_stdout


@click.command()
@setting_options(Code, "n", "s", "q", "min_weight", refused=["q", "min_weight"])
@click.option("-k", default=8, show_default=True, metavar="K", help="Words in the key.")
@click.option(
    "--method",
    type=click.Choice(get_args(Method)),
    help="How to draw the words.  [default: template, where it fits]",
)
@click.option("--seed", type=int, help="Make the same key every time.  [default: random]")
@click.option("--force", is_flag=True, help="Overwrite an existing file.")
@click.option("-o", "--output", type=OUTPUT_OR_DASH, required=True, help="The key file, or -.")
def command(
    k: int, method: Method | None, seed: int | None, force: bool, output: Path, **code: Any
) -> None:
    """Make a key, which reorders the merge cycle.

    A key moves a few pieces of the cycle. It is no cryptography: a receiver with the wrong key
    will rarely notice, and will report shifted positions.

    \b
    Examples:
      rllbeacon keygen -n 32 -s 2 -k 8 -o key.json
      rllbeacon sequence --key key.json --count 64
    """
    to_file = output != STDOUT
    if to_file and output.is_file() and not force:
        raise InputError(f"{output} exists; choose another name, or overwrite it with --force")
    with file_or_stdout(output) as stream:
        key = generate_key(Code(**code), k, method=method, seed=seed)
        stream.write(key_text(key.code).encode())
    relation = "=" if key.method == "template" else ">="
    summary = f"{key.code}, k = {k}, {key.method}, K {relation} {key.free_bits} free bits"
    click.echo(f"{output}: {summary}" if to_file else summary, err=not to_file)
