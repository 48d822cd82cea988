"""The parts of the Eigen Network widget."""
