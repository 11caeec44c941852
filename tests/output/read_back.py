"""Check the series that fields.rs writes, as VTK itself reads and interpolates it.

Usage: read_back.py FIELDS.pvd DIMENSION. Each file's time is its polynomial order.
"""

import itertools
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from numpy.testing import assert_allclose, assert_equal
from numpy.typing import NDArray
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkCell, vtkUnstructuredGrid
from vtkmodules.vtkFiltersParallel import vtkIntegrateAttributes
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

Array = NDArray[np.float64]


def exact(unbent: Array, order: int) -> tuple[Array, float]:
    """Return where a point of [0, 2] x [0, 1] x [0, 1] moves to, and u there."""
    a, b, c = unbent
    bend = min(order, 2)
    position = np.array([a, b * (1 + 0.25 * a**bend), c + 0.2 * a * b**bend])
    return position, (0.3 * a - 0.5 * b + 0.7 * c + 0.1) ** order + a * b


def point_ids(cell: vtkCell) -> list[int]:
    """Return the points of a cell in VTK's order."""
    return [cell.GetPointId(i) for i in range(cell.GetNumberOfPoints())]


def probe(grid: vtkUnstructuredGrid, dimension: int, order: int) -> None:
    """Compare positions and fields between the nodes with their formulas."""
    names = [*"uvw"[:dimension], "p", '<dye> & "é"']
    data = grid.GetPointData()
    fields = np.column_stack([vtk_to_numpy(data.GetArray(name)) for name in names])
    velocity = vtk_to_numpy(data.GetVectors())
    assert_equal(data.GetVectors().GetName(), "velocity")
    assert_equal(velocity[:, :dimension], fields[:, :dimension])
    assert_equal(velocity[:, dimension:], 0)

    points = vtk_to_numpy(grid.GetPoints().GetData())
    random = np.random.default_rng(order)
    for element, _ in itertools.product(range(2), range(20)):
        cell = grid.GetCell(element)
        ids = point_ids(cell)
        inside = np.pad(random.random(dimension), (0, 3 - dimension))
        weights = np.zeros(len(ids))
        cell.InterpolateFunctions(inside, weights)
        position, u = exact(inside + np.array([element, 0, 0]), order)
        position[dimension:] = 0
        assert_allclose(weights @ points[ids], position, rtol=0, atol=1e-9)
        assert_allclose(
            weights @ fields[ids], u + np.arange(len(names)), rtol=0, atol=1e-9
        )


def volume_by_quadrature(grid: vtkUnstructuredGrid, dimension: int) -> float:
    """Integrate the Jacobian of VTK's shape functions by a Gauss rule."""
    nodes, weights = np.polynomial.legendre.leggauss(3)
    points = vtk_to_numpy(grid.GetPoints().GetData())[:, :dimension]
    volume = 0.0
    for element, *index in itertools.product(range(2), *[range(3)] * dimension):
        cell = grid.GetCell(element)
        ids = point_ids(cell)
        slopes = np.zeros(dimension * len(ids))
        cell.InterpolateDerivs(
            np.pad((nodes[index] + 1) / 2, (0, 3 - dimension)), slopes
        )
        jacobian = slopes.reshape(-1, dimension).T @ points[ids]
        volume += float(np.linalg.det(jacobian) * np.prod(weights[index] / 2))
    return volume


def volume_by_filter(grid: vtkUnstructuredGrid, dimension: int) -> float:
    """Integrate as ParaView does, over straight pieces between the points."""
    integrator = vtkIntegrateAttributes()
    integrator.SetInputData(grid)
    integrator.Update()
    totals = integrator.GetOutput().GetCellData()
    return float(totals.GetArray({2: "Area", 3: "Volume"}[dimension]).GetValue(0))


def main() -> None:
    """Check every file of the index."""
    index, dimension = Path(sys.argv[1]), int(sys.argv[2])
    for entry in ElementTree.parse(index).iter("DataSet"):
        time = float(entry.attrib["timestep"])
        order = int(time)
        reader = vtkXMLUnstructuredGridReader()
        reader.SetFileName(str(index.parent / entry.attrib["file"]))
        reader.Update()
        grid = reader.GetOutput()
        assert_equal(grid.GetNumberOfCells(), 2)
        assert_equal(grid.GetNumberOfPoints(), 2 * (order + 1) ** dimension)
        assert_equal(grid.GetFieldData().GetArray("TimeValue").GetValue(0), time)
        probe(grid, dimension, order)
        volume = 2.5 if order == 1 else 8 / 3
        assert_allclose(volume_by_quadrature(grid, dimension), volume, rtol=1e-9)
        # Tetrahedra miss the twist of each piece, which is an error of first order.
        assert_allclose(volume_by_filter(grid, dimension), volume, rtol=0.05 / order)
        print(f"order {order} is right")


if __name__ == "__main__":
    main()
