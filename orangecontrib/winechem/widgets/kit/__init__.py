"""What the widgets share: the threaded base, plots, tables and controls."""
