"""From bytes to a `Table`: one file for each format, and `recognition` to choose among them."""
