"""The page on which a supervisor decides on a plan."""
