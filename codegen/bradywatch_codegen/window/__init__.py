"""The sliding-window detector of Altuve et al. (2011) as integers."""
