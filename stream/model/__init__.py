"""What flows: sources, records, entries and lists, and the values in their fields."""
