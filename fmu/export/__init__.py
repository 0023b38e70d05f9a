"""A controller as an FMI 2 co-simulation FMU.

`packing` writes a `Design` into an FMU that pythonfmu builds. In the host, `slave` reads it and runs it.
That side loads neither bdsim nor fmpy.
"""
