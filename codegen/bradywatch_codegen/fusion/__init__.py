"""One heart from several front ends' inputs. docs/spec/fusion.md specifies it."""

MOST_LEADS = 3  # they are channels 0 to 2
PULSE_CHANNEL = 3
