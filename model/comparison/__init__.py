"""The one comparison of a laser's pulses with the model.

`slots` compares pulses with slots whose times and symbols are known, as they are to a bench that
drives the design. `trace` first recovers those from the pulses themselves: `acquisition` finds the
rate and the position, and `follower` goes on from there. They use `grid` (when each slot begins),
`pattern` (where in the cycle it is) and `tolerance`.

Times are floats, in picoseconds from an origin near the trace.
"""
