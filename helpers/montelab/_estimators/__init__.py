"""Studies built on runs: comparisons, two stages, coverage, resampling and diagrams."""
