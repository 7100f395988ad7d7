"""Checking the decoder: its cocotb bench, its test plan and its formal properties."""
