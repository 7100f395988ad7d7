"""Judging a user's design. `verdict.DesignCheck` takes it through these steps:

1. `source` finds the top module, and the *views* that different tools have of the text.
2. `reading` has Yosys turn a view into gates, and `circuit` builds those into an `aig`.
3. `pair` sets it beside a fresh export, and `structure` checks how it is built.
4. `search` and `steering` simulate the pair in `lanes`, to find a difference.
5. `proof` asks `abc` to show that there is none. `upsets` tries a redundant beacon's votes.
   `gates` runs steps 3 to 5.
6. `runs` has a simulator run the core's bench on it.
7. With no proof, `safety`, `coverage` and `edits` decide whether the simulations were enough.
"""
