"""Eigen-directed network analysis of a Table."""

from .network import EigenNetwork, eigen_network

__all__ = ["EigenNetwork", "eigen_network"]
