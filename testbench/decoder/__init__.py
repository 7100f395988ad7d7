"""Checking the decoder: its bench, its test plan and its formal properties."""
