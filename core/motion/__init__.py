"""Where a moving scanner was: its mounting, lidar odometry, and the tie to GNSS."""
