"""Whether a table with no maker's mark lists tags, or holds logic levels or voltages.

The difficulty is a column of small whole numbers, which could be each tag's channel or a signal's
level. Levels give themselves away, since a recorder writes a row either at every sample or at
every change. Where the title and the rows disagree, the table is refused and not guessed at.
"""

import re
from typing import NoReturn

import numpy as np

from ..capture import MAX_CHANNELS
from .columns import Column
from .table import Table
from .titles import SURELY, TAGGER_CHANNELS

LIST, LOGIC, SCOPE = "list", "saleae", "scope"
_SIGNAL = re.compile(r"(?i)\d|beacon|laser|pulse|signal|clock|clk")  # in the name of a wire


def kind_of(table: Table, time: Column, signals: list[Column], titled: Column | None) -> str:
    """`signals` are the other columns of numbers. `titled` is a column called like `channel`."""
    if not signals or (titled and titled not in signals):
        return LIST  # there are only times, or the channels are words
    is_logic = all(column.is_logic for column in signals)
    is_saleae = is_logic and not time.index and bool(re.fullmatch(r"(?i)time ?\[s\]", time.title))
    is_sampled = time.is_even and len(time.values) > 7
    is_called_channel = bool(titled and titled.channel_rank == SURELY)

    # A column called `channel` is believed, unless the rows are plainly samples or Saleae's.
    is_trace = bool(titled and _is_plainly_a_trace(time, titled))
    if is_called_channel and not (is_saleae or (is_sampled and is_trace)):
        return LIST
    if table.capture.hints.is_analogue:
        return SCOPE
    # Only these can be channels: a column that is called so, or a lone one with no title.
    unsure = titled or (signals[0] if len(signals) == 1 and not signals[0].title else None)
    if not unsure:
        return _logic(table, time, signals, is_saleae) if is_logic else SCOPE
    if not unsure.is_whole:
        return SCOPE
    if not titled and np.abs(unsure.values).max() >= MAX_CHANNELS:
        _refuse(
            table, unsure, "--threshold, --ignore-column, or --time-column and --counter-period"
        )
    if not is_logic:
        if is_sampled and (len(signals) > 1 or _could_be_a_trace(unsure)):
            _refuse(table, unsure, "--threshold")
        return LIST

    # What is left holds only 0 and 1. A name such as `Detector` suits a signal too.
    may_be_signal, is_alone = bool(titled) and not is_called_channel, len(signals) == 1
    alternates = _every_row_differs(signals)
    if not (time.is_even or alternates):
        if is_saleae and may_be_signal and (not is_alone or time.cells[0] == 0):
            _refuse(table, unsure)
        return LIST
    if is_alone and unsure.is_constant:
        return _refuse(table, unsure) if is_saleae and may_be_signal else LIST
    if may_be_signal and (is_saleae or not is_alone or (is_trace and not alternates)):
        return LOGIC
    return LIST if is_alone and len(time.cells) < 4 else _refuse(table, unsure)


def _logic(table: Table, time: Column, signals: list[Column], is_saleae: bool) -> str:
    """Titled columns of 0 and 1 are levels, unless they could flag the detectors that clicked."""
    # Flags have no row in which every detector is idle. Levels between two pulses do.
    has_idle_row = not np.all(np.any([column.cells == 1 for column in signals], axis=0))
    is_cut_out = is_saleae and all(_SIGNAL.search(column.title) for column in signals)
    if time.is_even or is_cut_out or _every_row_differs(signals):
        return LOGIC  # samples, some columns of a wider export, or changes
    if len(signals) == 1:
        _refuse(table, signals[0])
    if not has_idle_row:
        raise table.capture.error(
            "its rows could be levels, or flags of the detectors that clicked; give --format "
            "saleae for levels, or write one channel on each line"
        )
    return LOGIC


def _every_row_differs(signals: list[Column]) -> bool:
    """Whether the rows look like a list of changes. The last may only mark the end."""
    levels = np.nan_to_num(np.column_stack([column.cells for column in signals]), nan=-1)
    repeats = np.all(levels[1:] == levels[:-1], axis=1)[:-1]
    return bool(50 * repeats.sum() <= len(repeats))


def _is_plainly_a_trace(time: Column, column: Column) -> bool:
    """Whether evenly spaced rows hold voltages, or a signal that rests at 0 between pulses."""
    if not time.is_even or column.is_constant or not column.is_whole:
        return time.is_even and not (column.is_whole or time.is_whole)
    # Whole times are typical of tags, so there it takes more to overrule the title.
    rests = column.has_runs if time.is_whole else _could_be_a_trace(column)
    return rests and column.values.min() <= 0


def _could_be_a_trace(column: Column) -> bool:
    """Whether whole numbers look like a signal, and not like the channels of regular tags."""
    sizes = np.abs(column.values)
    if column.has_runs or sizes.min() >= 100 or not np.isin(sizes, TAGGER_CHANNELS).all():
        return True
    is_quiet = np.mean(sizes == 0) > 0.5 or len(np.unique(column.values)) == 2
    return bool(np.any(sizes == 0) and (is_quiet or column.values.min() < 0))


def _refuse(table: Table, column: Column, otherwise: str = f"--format {LOGIC}") -> NoReturn:
    raise table.capture.error(
        f"{column} could be channels or levels; give --channel-column {column.index + 1} if it "
        f"holds channels, and else {otherwise}"
    )
