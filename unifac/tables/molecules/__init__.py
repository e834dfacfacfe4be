"""The second completion: a Gaussian process over pairs of molecules, of what the groups miss."""
