"""What can be seen from an eye: visibility, green space ratio and greenness."""
