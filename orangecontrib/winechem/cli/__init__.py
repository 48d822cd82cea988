"""The `winechem` command."""
