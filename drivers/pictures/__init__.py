"""Maps and charts as PNG, drawn with Pillow."""
