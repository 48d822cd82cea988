"""Example workflows, with simulated data."""
