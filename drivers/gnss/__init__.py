"""GNSS receivers: their messages, their serial port and their time."""
