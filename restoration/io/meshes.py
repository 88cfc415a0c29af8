"""Triangle meshes, as binary PLY and STL."""

from pathlib import Path

import numpy as np

from restoration.io.staging import staged_file
from restoration.media.data import Mesh


def write_ply(path: Path, mesh: Mesh) -> None:
    """Write the points with their colours, and the triangles."""
    points, triangles, colours, _ = mesh
    vertices = np.empty(len(points), [("place", "<f4", 3), ("colour", "u1", 3)])
    vertices["place"], vertices["colour"] = points, colours
    faces = np.empty(len(triangles), [("count", "u1"), ("corners", "<i4", 3)])
    faces["count"], faces["corners"] = 3, triangles
    header = [
        "ply",
        "format binary_little_endian 1.0",
        f"element vertex {len(points)}",
        *(f"property float {axis}" for axis in "xyz"),
        *(f"property uchar {channel}" for channel in ("red", "green", "blue")),
        f"element face {len(triangles)}",
        "property list uchar int vertex_indices",
        "end_header\n",
    ]
    with staged_file(path) as part, part.open("wb") as file:
        file.writelines(["\n".join(header).encode(), vertices.tobytes(), faces.tobytes()])


def write_stl(path: Path, mesh: Mesh) -> None:
    """Write triangles whose corners run anticlockwise as seen from outside."""
    corners = mesh.points[mesh.triangles]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    faces = np.zeros(len(corners), [("normal", "<f4", 3), ("at", "<f4", (3, 3)), ("_", "<u2")])
    faces["normal"], faces["at"] = normals / np.linalg.norm(normals, axis=1)[:, None], corners
    with staged_file(path) as part, part.open("wb") as file:
        file.writelines([bytes(80), len(faces).to_bytes(4, "little"), faces.tobytes()])
