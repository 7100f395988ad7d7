"""The plot of time to lock against loss."""

from pathlib import Path


def plot(path: Path, curves: dict[str, dict[float, tuple[float, float]]]) -> None:
    """`curves` has, for each label and loss, the median and the longest wait, in slots."""
    import matplotlib
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for index, (label, points) in enumerate(curves.items()):
        percent = [100 * loss for loss in points]
        medians, tails = zip(*points.values(), strict=True)
        axes.plot(percent, medians, "o-", color=f"C{index}", markersize=4, label=f"{label}, median")
        axes.plot(percent, tails, ":", color=f"C{index}", label=f"{label}, slowest")
    axes.set(xlabel="pulses lost (%)", ylabel="slots from reset to lock", yscale="log")
    ticks = [200, 500, 1_000, 2_000, 5_000, 10_000, 20_000]
    axes.set_yticks(ticks, [f"{tick:,}" for tick in ticks])
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")
    # Text stays text, and the same figures give the same file.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": ""}):
        figure.savefig(path, metadata={"Date": None} if path.suffix == ".svg" else None)
