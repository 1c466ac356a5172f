"""What flows through the pipeline, the settings that steer it, and the machinery of stages."""
