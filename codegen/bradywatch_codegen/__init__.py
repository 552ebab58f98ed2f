"""Integer models: the model file, tables, the reference, generated C and the boards."""
