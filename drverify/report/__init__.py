"""Results for people and programs: the terminal, JSON and one HTML page."""
