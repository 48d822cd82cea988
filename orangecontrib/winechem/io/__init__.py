"""Files in, Orange Tables out."""
