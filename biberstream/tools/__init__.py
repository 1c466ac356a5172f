"""What the command can do besides writing an output. Each tool is whole in its folder."""
