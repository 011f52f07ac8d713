"""One view for each tab: widgets, plots and words."""
