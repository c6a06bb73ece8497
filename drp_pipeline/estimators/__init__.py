"""One module for each family of methods. ``catalogue`` lists them all."""
