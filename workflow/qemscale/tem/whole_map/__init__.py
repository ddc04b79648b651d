"""The paper's map M†, for all observables at once: its build, spectra and threshold."""
