"""Response spectra and intensity measures, on arrays."""
