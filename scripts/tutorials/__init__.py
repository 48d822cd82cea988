"""Builds the example workflows: `python -m scripts.tutorials [NAME ...]`.

Each tutorial is a module in `flows/` that defines `TUTORIAL`; `flows/tour.py` is a model.
"""
