"""From what the students hand in to their scores."""
