"""From a response to decay curves, room parameters and spectra."""
