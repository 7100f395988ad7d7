"""Checking the generator: its cocotb bench, its test plan and its formal properties."""
