"""Every combination of some settings: the points, and one table and one plot for each figure."""
