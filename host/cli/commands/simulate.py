"""`rllbeacon simulate`."""

from contextlib import ExitStack
from fractions import Fraction
from pathlib import Path
from random import Random

import click

from ....model import Code, InputError
from ..options import OUTPUT_FILE, PERCENT, RATE, SIGNED_TIME, TIME, binary_code_options
from ..progress import note, progress

_STEP = "The tagger's clock steps."


@click.command(context_settings={"show_default": True})
@binary_code_options
@click.option("--slot-rate", type=RATE, default="100kHz")
@click.option("--duration", type=TIME, default="1s")
@click.option("--start", type=int, metavar="P", help="The first position.  [default: by the seed]")
@click.option("--loss", type=PERCENT, default="10%", help="Pulses that are lost.")
@click.option("--false-pulses", type=PERCENT, default="1%", help="Slots with a stray pulse.")
@click.option("--background", type=RATE, help="Stray counts a second, such as 100kHz.")
@click.option("--echo", type=(PERCENT, TIME), metavar="SHARE DELAY", help="A reflection.")
@click.option("--leak", type=PERCENT, default="0%", help="A dark slot's share of the light.")
@click.option("--scintillation", default=0.0, help="Rms of the light's natural logarithm.")
@click.option("--jitter", type=TIME, help="Rms, such as 500ps.  [default: 1% of a slot]")
@click.option("--offset-ppm", default=200.0, help="How fast the beacon seems at first.")
@click.option("--drift", default=0.5, help="The change of that, in ppm per second.")
@click.option(
    "--orbit", type=(float, SIGNED_TIME), metavar="KM AT", help="Doppler: overhead at AT."
)
@click.option("--wander", default=0.0, help="Allan deviation at 1 s, from white rate noise.")
@click.option("--rate-walk", default=0.0, help="The same, from a random walk of the rate.")
@click.option("--step", type=(TIME, SIGNED_TIME), multiple=True, metavar="AT BY", help=_STEP)
@click.option("--dead-time", type=TIME, default="0ns", help="Of the beacon's detector.")
@click.option("--fade", type=(TIME, TIME), multiple=True, metavar="AT FOR", help="Lose all pulses.")
@click.option("--restart", type=TIME, multiple=True, metavar="AT", help="Go back to position 0.")
@click.option("--jump", type=(TIME, int), multiple=True, metavar="AT SLOTS", help="Skip positions.")
@click.option("--photon-rate", type=RATE, help="Add photons at random times, on channel 2.")
@click.option("--seed", type=click.IntRange(min=0), default=0)
@click.option("--truth/--no-truth", default=True, help="Also write NAME.truth.csv or .npy.")
@click.option("-o", "--output", type=OUTPUT_FILE, required=True, help="A .csv, .npy or .dump file.")
def command(
    *,
    code: Code,
    slot_rate: Fraction,
    duration: Fraction,
    start: int | None,
    loss: Fraction,
    false_pulses: Fraction,
    background: Fraction | None,
    echo: tuple[Fraction, Fraction] | None,
    leak: Fraction,
    scintillation: float,
    jitter: Fraction | None,
    offset_ppm: float,
    drift: float,
    orbit: tuple[float, Fraction] | None,
    wander: float,
    rate_walk: float,
    step: tuple[tuple[Fraction, Fraction], ...],
    dead_time: Fraction,
    fade: tuple[tuple[Fraction, Fraction], ...],
    restart: tuple[Fraction, ...],
    jump: tuple[tuple[Fraction, int], ...],
    photon_rate: Fraction | None,
    seed: int,
    truth: bool,
    output: Path,
) -> None:
    """Write a synthetic capture of a pass.

    The beacon is on channel 1. Beside the capture goes the truth: for each tag, the position of
    its slot and the picoseconds into it.

    \b
    Examples:
      rllbeacon simulate --slot-rate 100kHz -o pass.csv
      rllbeacon simulate --loss 70% --fade 300ms 50ms --photon-rate 20kHz -o pass.npy
    """
    from ....model.channel import MAX_JITTER, PS_PER_SECOND, Channel, Fade, Step
    from ...captures.writers import capture_file, table_file
    from ...files.passes import Pass, Truth

    code.check_binary("simulate")
    if max(loss, false_pulses) > 1 or min(loss, false_pulses) < 0:
        raise InputError("--loss and --false-pulses are shares; give each from 0% to 100%")
    if jitter and jitter * slot_rate > MAX_JITTER:
        raise InputError(f"the jitter is more than {MAX_JITTER:.0%} of a slot; lower it")
    draws = Random(seed)
    channel = Channel(
        slot_rate=slot_rate,
        loss=float(loss),
        fades=tuple(Fade(round(at * slot_rate), round(span * slot_rate)) for at, span in fade),
        false_pulses=float(false_pulses),
        jitter=0.01 if jitter is None else float(jitter * slot_rate),
        offset_ppm=offset_ppm,
        drift_ppm_per_s=drift,
        dead_time_ps=round(dead_time * PS_PER_SECOND),
        start_ps=round(draws.uniform(2, 3) * PS_PER_SECOND / slot_rate),
        background_hz=float(background or 0),
        echo=float(echo[0]) if echo else 0,
        echo_ps=round(echo[1] * PS_PER_SECOND) if echo else 0,
        leak=float(leak),
        scintillation=scintillation,
        orbit_km=orbit[0] if orbit else 0,
        zenith_s=float(orbit[1]) if orbit else 0,
        wander=wander,
        rate_walk=rate_walk,
        clock_seed=seed % 2**63,
        steps=tuple(Step(round(at * slot_rate), round(by * PS_PER_SECOND)) for at, by in step),
    )
    flight = Pass(
        code=code,
        channel=channel,
        slots=round(duration * slot_rate),
        start=draws.randrange(code.length) if start is None else start,
        restarts=tuple(round(at * slot_rate) for at in restart),
        jumps=tuple((round(at * slot_rate), by) for at, by in jump),
        photons_per_slot=float((photon_rate or 0) / slot_rate),
        seed=seed,
    )
    is_binary = output.suffix.lower() in (".npy", ".dump", ".bin")
    truth_path = output.with_name(f"{output.stem}.truth.{'npy' if is_binary else 'csv'}")
    truth = truth and (output.is_file() or not output.exists())  # nothing is written beside a pipe
    count = 0
    with ExitStack() as files:
        write = files.enter_context(capture_file(output))
        write_truth = files.enter_context(table_file(truth_path, Truth._fields)) if truth else None
        advance = files.enter_context(progress("simulating", flight.slots, "slot"))
        for tags, slots in flight.chunks():
            write(tags.time_ps, tags.channel)
            if write_truth:
                write_truth(*tags)
            count += len(tags.time_ps)
            advance(slots)
    if not truth and truth_path.exists():
        note(f"warning: {truth_path} is left from an earlier pass, and does not match this one")
    beside = f", and the truth to {truth_path}" if truth else ""
    note(f"wrote {count} tags from position {flight.start} of {code} to {output}{beside}")
