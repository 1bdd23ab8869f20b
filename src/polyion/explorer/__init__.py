"""The page of `polyion explore`: it parses settings, calls the library and shows the result."""
