"""From roads and heights to legs made of graded segments."""
