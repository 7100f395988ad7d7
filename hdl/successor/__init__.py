"""The successor, which finds the symbol that follows a window, and the scans that do its work.

In the paper's binary merge sequence, the next bit repeats the window's oldest bit, with one
exception. Drop the oldest bit and append a 0: if that word is the largest of its rotations, the
next bit is the inverse. Start with `core` and `serial_scan`, which hold this case.

All the scans test for a largest rotation by Duval's method. They read the word from its start and
keep a period, at first 1. Each symbol is compared with the one a period before it:

    equal      the scan goes on
    smaller    the period restarts, as the length so far
    greater    a later rotation is larger, so the word fails

A word that never fails is a largest rotation if its last period divides n.
"""
