"""One file for each sampling method, or family of methods. ``designs/methods.py`` lists them."""
