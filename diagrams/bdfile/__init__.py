"""bdsim's `.bd` files, which the editors open and save. docs/diagram-files.md describes the format.

values     a parameter's value as JSON and back, without running code
library    the kinds of block that a file may name
parts      a file's JSON as checked blocks and wires
reading    those parts as a compiled diagram
outline    those parts for a drawing, if they cannot be loaded here
arguments  what a block was made with
writing    a diagram as JSON, laid out for the editor
"""
