"""The Orthocube dashboard and command line."""
