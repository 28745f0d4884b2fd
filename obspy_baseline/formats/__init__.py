"""Readers of accelerogram files that ObsPy lacks, as ObsPy waveform plugins."""
