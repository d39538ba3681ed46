"""One file for each control law, and what several of them share."""
