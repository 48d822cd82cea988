"""What the calibration widgets share, and the views of each."""
