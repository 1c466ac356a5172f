"""What several sinks need, and no stage does."""
