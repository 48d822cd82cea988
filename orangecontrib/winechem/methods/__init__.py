"""Arrays in, arrays out: no Orange and no Qt."""
