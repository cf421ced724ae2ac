"""From a table's columns to values: which column has which role, and what its ids, numbers and times are."""
