"""Checking a core's registers: a driver for each bus, random transfers, and formal properties."""
