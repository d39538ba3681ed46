"""The folders and pages of campaigns and of tuning."""
