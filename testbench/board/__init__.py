"""Checking a board's netlist: a proof against its source, a bench and a long run."""
