"""The box: what runs unattended beside the scanner."""
