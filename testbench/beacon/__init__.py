"""Checking the beacon: its cocotb bench, its test plan and its formal properties."""
