"""The attitude filter: its first fix, its screening of samples, and the magnetometer's calibration."""
