"""Calibrations: learners, models, their validation, and what the calibration widgets show."""
