"""A module per tutorial, each with a `TUTORIAL`. They are found by themselves."""
