"""Checking the transmitter: its bench, its test plan and its formal properties."""
