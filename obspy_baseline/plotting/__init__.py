"""One figure for each kind of result. Importing a module here loads matplotlib."""
