"""Figures for a detector beside the baselines, and the report."""
