"""VTK meshes, through meshio. It gets a copy of the file, without what it is known to trip over."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import unquote

from asr_dolfinx.inputs.text import read_bytes
from asr_dolfinx.mesh_import.meshio_formats import raw_mesh, read_with_meshio
from asr_dolfinx.mesh_import.problems import MeshProblem
from asr_dolfinx.mesh_import.raw import RawMesh
from asr_dolfinx.mesostructure.specimen import signed_volumes

_AS_PLAIN_VTU = "as a .vtu file with no array but that of the phases, and with zlib or no compression"
_VOXEL_AS_HEXAHEDRON = [0, 1, 3, 2, 4, 5, 7, 6]
_MIRRORED_WEDGE = [0, 2, 1, 3, 5, 4]


def read_vtu(path: Path) -> RawMesh:
    """Read a .vtu file. The values of its arrays of cell data are the groups."""
    markup, tag, appended = read_bytes(path).partition(b"<AppendedData")
    if len(re.findall(rb"<Piece\s", markup)) > 1:  # meshio would keep the cells of the last piece only
        raise MeshProblem("the mesh is in several pieces. Save it as one (ParaView: Merge Blocks).")
    if b"vtkLZ4DataCompressor" in markup:
        raise MeshProblem("meshio cannot unpack LZ4. Save it with zlib or no compression.")
    # Later versions differ only in polyhedra, and in nodes that are no corners.
    markup = re.sub(rb'(<VTKFile[^>]*version=")2\.\d+', rb"\g<1>1.0", markup)
    # Texts pass as bytes with no name.
    markup = re.sub(rb'<\w*Array type="String" Name=".*?"', b'<DataArray type="Int8" Name=""', markup)
    markup = markup.replace(b"</Array>", b"</DataArray>")
    return _read("vtu", markup + tag + appended)


def read_vtk(path: Path) -> RawMesh:
    """Read a legacy .vtk file. The values of its arrays of cell data are the groups."""
    content = read_bytes(path) + b"\n"  # gmsh writes none after its last array
    if b"UNSTRUCTURED_GRID" not in content[:1024]:  # the versions differ only in that kind of grid
        content = content.replace(b"Version 5.1", b"Version 4.2", 1)
    # VTK writes labels of one byte as colours, which meshio skips.
    as_labels = rb"SCALARS \1 unsigned_char\nLOOKUP_TABLE default\n"
    return _read("vtk", re.sub(rb"COLOR_SCALARS (\S+) 1\n", as_labels, content))


def _read(format_name: str, content: bytes) -> RawMesh:
    with TemporaryDirectory() as folder:
        copy = Path(folder, "mesh")
        copy.write_bytes(content)
        mesh = read_with_meshio(format_name, str(copy), _AS_PLAIN_VTU)
    for block in mesh.cells:
        if block.type == "voxel":
            block.type = "hexahedron"
            block.data = block.data[:, _VOXEL_AS_HEXAHEDRON]
        # The versions of VTK go round the base of a wedge in either direction.
        elif block.type == "wedge" and signed_volumes(mesh.points, block.data[:, :4]).max() < 0:
            block.data = block.data[:, _MIRRORED_WEDGE]
    # A legacy file spells a blank as %20.
    mesh.cell_data = {unquote(name): blocks for name, blocks in mesh.cell_data.items() if name}
    return raw_mesh(mesh)
