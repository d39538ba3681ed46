"""What every layer above shares: signals, stages, errors and interrupts."""
