"""The diagram editor. All that it knows is here in Python, and the page in `page/` only shows it.

document   a file's blocks and wires, and the changes to them
history    undo and redo
storage    the file on disk, and a draft of unsaved work
folder     the files that the page may reach, and uploads
catalog    the kinds of block and their fields, from the blocks' own descriptions
typed      a field's text as a saved value, and back
checking   what is wrong with a diagram, block by block
inputs     the controller's table
models     an FMU as the plant; `variables` lists its names, and `preview` plots a signal for it
forms      all that a block's form shows
scene      the blocks and wires as shapes, and `routing` the way of each wire
runs       a run in child processes, and `traces` its curves
session    the commands that the page sends, and `edits` those that change the diagram
server     HTTP on loopback, behind a key
"""
