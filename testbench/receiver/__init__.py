"""Checking the receiver: its cocotb bench, its test plan and its formal properties."""
