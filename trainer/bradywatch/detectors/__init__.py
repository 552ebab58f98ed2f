"""The detectors, how each is trained, and the alarms that they give."""
