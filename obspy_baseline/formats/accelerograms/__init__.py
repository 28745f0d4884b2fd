"""Readers and writers of waveforms that ObsPy lacks."""
