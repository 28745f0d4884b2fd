"""The steps that the event methods share, once the intake has loaded a sensor.

The files stand in the order in which a record passes through them:

- ``choose_method``, ``find_jumps`` and ``find_tilt`` run a paper's method;
- ``gauge_waves`` measures the waves, and ``highpass`` decides if an offset is kept;
- ``offset_model`` and ``offset_with_gnss`` estimate that offset;
- ``recover`` and ``settle`` turn an estimate or a method's steps into a baseline;
- ``store`` subtracts it, and ``to_figures`` draws the result.
"""
