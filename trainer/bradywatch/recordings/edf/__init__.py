"""EDF, EDF+ and BDF files."""

from bradywatch.recordings.edf.records import EdfLabels, check_edf, edf_files, read_edf
from bradywatch.recordings.format import Format

EDF = Format("EDF", (".edf", ".bdf"), read_edf, check_edf, EdfLabels, parts=edf_files)
