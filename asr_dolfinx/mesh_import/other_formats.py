"""Formats that no library of ours reads, and how to convert each."""

from pathlib import Path

from asr_dolfinx.mesh_import.problems import MeshProblem

_IMAGE_FORMATS = ".tif, .npy, .nrrd, .mha, .mhd, .nii, .vtk or .raw, or a folder of slices"
_MESH_FORMATS = ".msh, .xdmf, .inp, .vtu, .vtk, .mesh, .node, .exo, .med or .bdf"

_AS_NPY = "save the labels with numpy.save, indexed [z, y, x]"
_AS_BDF = "Export it from your preprocessor as Nastran (.bdf) or Abaqus (.inp)"
_KNOWN = {
    (".k", ".key", ".dyn"): ("an LS-DYNA mesh", _AS_BDF),
    (".cdb",): ("an ANSYS mesh", _AS_BDF),
    (".vti",): ("an image in VTK's XML format", "Save it from ParaView as .vtk"),
    (".hdr",): ("an Analyze image", "Save it from Fiji as .tif"),
    (".npz",): ("a NumPy archive", f"Open it with numpy.load, and {_AS_NPY}"),
    (".mat",): ("a MATLAB file", f"Open it with scipy.io.loadmat, and {_AS_NPY}"),
    (".h5", ".hdf5"): ("an HDF5 file", f"If it is an image, open it with h5py, and {_AS_NPY}"),
}


def unknown_format(path: Path) -> MeshProblem:
    """Return the problem to raise for a file whose suffix has no reader."""
    listing = f"A mesh may be {_MESH_FORMATS}. An image may be {_IMAGE_FORMATS}."
    for suffixes, (name, remedy) in _KNOWN.items():
        if path.suffix.lower() in suffixes:
            return MeshProblem(f"this is {name}, which is not read. {remedy}. {listing}")
    return MeshProblem(f"this is no known mesh format or image format. {listing}")
