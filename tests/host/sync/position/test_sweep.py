import numpy as np
import pytest

from rllbeacon.host.sync.position.cycle import Cycle
from rllbeacon.host.sync.position.sweep import QUICK, Probe, sweep
from rllbeacon.model import Code


@pytest.mark.parametrize(("pulses", "strays"), [(14, 0), (196, 0), (600, 30)])
def test_the_survivors_are_those_with_the_fewest_misses(pulses, strays):
    cycle, draws = Cycle(Code(16, 2)), np.random.default_rng(pulses)
    count, true = cycle.code.length, 4321
    bits = cycle.bits(0, count + 5000)
    lit, dark = (np.flatnonzero(bits[true : true + 5000] == bit) for bit in (1, 0))
    slot = draws.permutation([*draws.choice(lit, pulses), *draws.choice(dark, strays)])
    probe = Probe(slot, np.full(len(slot), 0.1 if strays else 1e-4))
    survivors = np.concatenate(list(sweep(cycle.packed(0, count + 5000), count, probe, QUICK)))
    misses = sum(1 - bits[each : each + count].astype(int) for each in slot)
    assert true in survivors
    if strays:
        assert misses[survivors].max() < 2 * strays
    else:
        assert np.array_equal(survivors, np.flatnonzero(misses <= 1))
