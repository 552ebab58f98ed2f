"""The streaming semi-Markov filter in integers. docs/filter.md is its specification."""
