"""The steps of the causal correction, which Streams and live packets share."""
