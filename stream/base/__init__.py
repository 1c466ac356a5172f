"""What any part may use, and what knows nothing of bibliographies: messages, limits, files."""
