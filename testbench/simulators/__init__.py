"""Running a module under Icarus or Verilator, so that one bench serves for both.

A bench gives a `simulation` steps of inputs, and gets back a trace of the ports. The simulator is a
process of its own, in which a *player* applies the steps: a cocotb test, or a C++ program.
"""
