"""LAS 1.0 to 1.4, LAZ and COPC.

Read with numpy and lazrs alone: importing laspy takes as long as decoding a million points.
"""
