"""Checking a board's netlist: a proof against its source, a cocotb bench and a long run."""
