"""From a table to what each of its columns means."""
