"""Integer models: the model file, tables, the reference, generated C and the boards."""

__version__ = "0.3.0"
