"""Eigen-directed networks (Kumar et al. 2021, Spectrochimica Acta A)."""
