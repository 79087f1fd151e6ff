"""The outside world: scan files, scanners, GNSS and exports."""
