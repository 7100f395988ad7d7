"""Checking the transmitter: its cocotb bench, its test plan and its formal properties."""
