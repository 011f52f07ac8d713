"""Files that list inputs: our own table, SALib's, Dakota's, and tables of ranges as people write them."""
