"""Removes what no output depends on. Amaranth makes every sum a bit wider than its operands."""

from . import expressions as x
from .expressions import Expr, Net
from .units import Unit, rewrite, uses


def trim(top: Unit, outputs: list[Net]) -> None:
    _drop_unused(top, outputs)
    for unit in top.tree():
        _narrow(unit)
    _drop_unused(top, outputs)


def _drop_unused(top: Unit, outputs: list[Net]) -> None:
    sources: dict[Net, list[Expr]] = {}
    for unit in top.tree():
        for net, expr in unit.wires.items():
            sources[net] = [expr]
        for block in unit.blocks:
            controls = [x.whole(net) for net in (block.clock, block.reset) if net]
            for net, expr in uses(block.body, every_target=True):
                sources.setdefault(net, list(controls)).append(expr)
    used, waiting = set(outputs), list(outputs)
    while waiting:
        for net in x.nets_in(sources.get(waiting.pop(), [])):
            if net not in used:
                used.add(net)
                waiting.append(net)
    for unit in reversed(list(top.tree())):
        unit.wires = {net: expr for net, expr in unit.wires.items() if net in used}
        blocks = [each._replace(body=rewrite(each.body, used.__contains__)) for each in unit.blocks]
        unit.blocks = [block for block in blocks if block.body]
        unit.children = [
            each for each in unit.children if each.wires or each.blocks or each.children
        ]


def _narrow(unit: Unit) -> None:
    """Compute each expression once, for just the range of bits that its users take."""
    roots = [expr for _, expr in unit.uses()]
    order = list(x.walk(roots))
    ranges = {root: (0, root.width) for root in roots}
    for expr in reversed(order):
        if expr in ranges:
            low, high = ranges[expr]
            if expr.op in x.ARITHMETIC:
                low = 0
            elif expr.op not in (*x.BITWISE, "mux", "cat", "slice", "const", "table"):
                low, high = 0, expr.width
            ranges[expr] = low, high
            for operand, start, stop in _needs(expr, low, high):
                least, most = ranges.get(operand, (start, stop))
                ranges[operand] = min(least, start), max(most, stop)

    narrowed: dict[Expr, Expr] = {}
    for expr in filter(ranges.__contains__, order):
        low, high = ranges[expr]
        args = [
            x.bits(narrowed[operand], start - ranges[operand][0], stop - ranges[operand][0])
            for operand, start, stop in _needs(expr, low, high)
        ]
        narrowed[expr] = _rebuild(expr, args, low, high)
    unit.wires = {net: narrowed[expr] for net, expr in unit.wires.items()}
    unit.blocks = [
        block._replace(body=rewrite(block.body, change=lambda expr: narrowed.get(expr, expr)))
        for block in unit.blocks
    ]
    # A name would mislead on a value that has lost its low bits.
    unit.hints = {
        narrowed.get(expr, expr): label
        for expr, label in unit.hints.items()
        if expr not in ranges or ranges[expr][0] == 0
    }


def _needs(expr: Expr, low: int, high: int) -> list[tuple[Expr, int, int]]:
    """The bits of each operand that go into these bits of the expression."""
    if expr.op == "slice":
        return [(expr.args[0], expr.value + low, expr.value + high)]
    if expr.op == "cat":
        spans = [(p, max(low - at, 0), min(high - at, p.width)) for at, p in x.placed(expr.args)]
        return [span for span in spans if span[1] < span[2]]
    follows = expr.op in (*x.BITWISE, *x.ARITHMETIC, "mux")
    control = {"mux": 0, "<<": 1}.get(expr.op)
    return [
        (arg, low, high) if follows and index != control else (arg, 0, arg.width)
        for index, arg in enumerate(expr.args)
    ]


def _rebuild(expr: Expr, args: list[Expr], low: int, high: int) -> Expr:
    if expr.op == "const":
        return x.bits(expr, low, high)
    if expr.op in ("slice", "cat"):
        return x.cat(*args)
    if expr.op == "table":
        rows = tuple(row % (1 << high) >> low for row in expr.value)
        return x.node("table", high - low, *args, value=rows)
    if expr.op == "mux":
        return x.mux(*args)
    if expr.op == "~":
        return x.invert(*args)
    if expr.op in ("&", "|", "^", "+", "-", "*"):
        return x.binary(expr.op, *args)
    return x.node(expr.op, high - low, *args, value=expr.value)
