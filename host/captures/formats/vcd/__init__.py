"""Value change dumps, from simulators and logic analysers."""
