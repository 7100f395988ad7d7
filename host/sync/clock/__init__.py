"""Recovers the slot clock from the tags. Nothing here knows the sequence.

`fold` finds pulses among stray light, `seed` fits a first clock to them, and `counter` counts slots
from there (`track` runs it both ways, and `tracks` repeats all that in the gaps). Once the position
is known, `fit` and `smoother` make the final clock.
"""
