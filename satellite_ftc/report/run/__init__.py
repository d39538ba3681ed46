"""One run's folder, page, live view and terminal summary."""
