"""The frozen settings of a run."""
