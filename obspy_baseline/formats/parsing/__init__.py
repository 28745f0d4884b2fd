"""What all readers of text share: cells, rows, headings and titles."""
