"""Stating properties of a core, and proving them under SymbiYosys."""
