"""Files of named arrays, which are read as tables or as channels."""

from bradywatch.recordings.arrays.hdf5 import open_hdf5
from bradywatch.recordings.arrays.layouts import array_format
from bradywatch.recordings.arrays.matlab import matlab_contents
from bradywatch.recordings.arrays.numpy_files import numpy_contents
from bradywatch.recordings.arrays.parquet import open_parquet
from bradywatch.recordings.tables.format import table_format

NUMPY = array_format("NumPy arrays", (".npy", ".npz"), numpy_contents)
MATLAB = array_format("MATLAB file", (".mat",), matlab_contents)
HDF5 = array_format("HDF5 file", (".h5", ".hdf5", ".hdf"), open_hdf5)
PARQUET = table_format("Parquet table", (".parquet", ".pq"), open_parquet)
