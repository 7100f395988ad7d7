"""Checking a core's registers: a master for each bus, random transfers, and formal properties."""
