"""Checks that VTK finds the whole decaying vortex in the pieces of several ranks."""

import sys

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader

reader = vtkXMLPUnstructuredGridReader()
reader.SetFileName(sys.argv[1])
reader.Update()
grid = reader.GetOutput()
x, y, _ = vtk_to_numpy(grid.GetPoints().GetData()).T
velocity = vtk_to_numpy(grid.GetPointData().GetVectors())
assert grid.GetNumberOfCells() == 9
assert np.abs(velocity[:, 0] - np.exp(-0.02) * np.sin(x) * np.cos(y)).max() < 1e-5
