"""From beats to the observations that a window model sees."""
