"""Scanners that send packets: their drivers, captures and sockets."""
