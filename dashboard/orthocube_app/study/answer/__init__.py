"""An analysis in words and tables: plain functions that give HTML, with no controls and no figures."""
