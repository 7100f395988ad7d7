"""Counters and comparisons, written so that they take few logic cells."""

from amaranth import Cat, Const, Mux, Value


def load_or_count(load: Value, value: Value, count: Value, step: int, *, shared: bool) -> Value:
    """`value` if `load` is high, or else `count + step`, for a step of 1 or -1.

    The plain form takes two cells a bit on an iCE40, because the adder's constant operand uses up
    one of a LUT's four inputs. With `shared`, that operand is made from `load`, which the LUT needs
    anyway, and so one cell is enough. A constant `value` fits in one cell without this, and is
    faster that way.
    """
    if not shared:
        return Mux(load, value, count + 1 if step > 0 else count - 1)
    if step > 0:
        # This is 1 whenever the sum is used. Written as a constant, it would cost a LUT a bit.
        increment = Cat(Const(1), *[load] * (len(count) - 1))
        return Mux(load, value, count + increment)
    # This is -1 whenever the sum is used. Written as a constant, it would cost a LUT a bit.
    decrement = Cat([~load] * len(count))
    return Mux(load, value, count + decrement)


def below(value: Value, limit: int) -> Value:
    """`value < limit` as plain logic, which takes a third of the cells that a carry chain does."""
    if limit >> len(value):
        return Const(1)
    if limit <= 1:
        return value == 0 if limit else Const(0)
    half = len(value) // 2
    high, low = divmod(limit, 1 << half)
    return below(value[half:], high) | (value[half:] == high) & below(value[:half], low)
