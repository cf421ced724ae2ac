"""Every measure: declared once, worked out, and written for people."""
