"""A first look at a command line, for what click does not keep once it has read one."""

from collections import Counter
from typing import NamedTuple

import click


class Line(NamedTuple):
    options: dict[str, str]  # how the command spells each of its options, by Python name
    repeated: list[str]  # options that hold one value, and were given several


def read_line(command: click.Command | None, words: list[str]) -> Line:
    """Follow the words through a command and its subcommands. Nothing is run or refused."""
    line, context = Line({}, []), None
    while command:
        context = click.Context(
            command, context, resilient_parsing=True, **command.context_settings
        )
        _, words, order = command.make_parser(context).parse_args(list(words))
        times = Counter(order)
        for option in command.params:
            if isinstance(option, click.Option) and option.name:
                line.options[option.name] = spelling = max(option.opts, key=len)
                if times[option] > 1 and not (option.multiple or option.is_flag):
                    line.repeated.append(spelling)
        if not (isinstance(command, click.Group) and words):
            break
        command, words = command.get_command(context, words[0]), words[1:]
    return line
