"""LAS and LAZ, written a chunk at a time."""

import copy
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import laspy
import numpy as np

from ...core.beams import CHUNK_BEAMS, Beams
from ...core.errors import InputError
from .atomic import replacing

ENDINGS = (".laz", ".las")
SCALE_M = 0.001
REACH_M = SCALE_M * (2**31 - 2)


class LasWriter:
    def __init__(self, writer: laspy.LasWriter) -> None:
        self._writer, self.written, self.too_far = writer, 0, 0

    def write(self, beams: Beams, **columns: np.ndarray) -> None:
        """`columns` go by LAS names. Points that the file's integers cannot reach are counted."""
        header = self._writer.header
        within = (np.abs(beams.ends - header.offsets) < REACH_M).all(axis=1)
        points = laspy.ScaleAwarePointRecord.zeros(int(within.sum()), header=header)
        steps = np.rint((beams.ends[within] - header.offsets) / SCALE_M).astype(np.int32)
        points["X"], points["Y"], points["Z"] = steps.T
        counts = {"return_number": beams.return_number, "number_of_returns": beams.pulse_returns}
        for name, count in counts.items():
            columns[name] = np.ones(len(beams), np.uint8) if count is None else count.clip(1, 15)
        if beams.time_s is not None:
            columns["gps_time"] = beams.time_s
        for name, values in columns.items():
            points[name] = values[within]
        self._writer.write_points(points)
        self.written += len(points)
        self.too_far += len(beams) - len(points)


@contextmanager
def writing_las(
    path: Path, near: np.ndarray, crs: str | None, extras: Mapping[str, str] | None = None
) -> Iterator[LasWriter]:
    """LAS 1.4 in millimetres around a point, with extra fields by name and numpy type."""
    header = laspy.LasHeader(point_format=6, version="1.4")
    header.scales, header.offsets = np.full(3, SCALE_M), np.floor(near)
    header.generating_software, header.global_encoding.wkt = "Leafsight", True
    header.add_extra_dims([laspy.ExtraBytesParams(*extra) for extra in (extras or {}).items()])
    if crs:
        from laspy.vlrs.known import WktCoordinateSystemVlr

        from .crs import classic_wkt

        header.vlrs.append(WktCoordinateSystemVlr(classic_wkt(crs)))
    with _opened(path, header) as writer:
        yield LasWriter(writer)


def copy_with_classes(source: Path, path: Path, classes: np.ndarray) -> None:
    """Every record and every field as it was, but for the class."""
    try:
        with laspy.open(source) as reader:
            header, done = _without_index(reader.header), 0
            with _opened(path, header) as writer:
                for points in reader.chunk_iterator(CHUNK_BEAMS):
                    points["classification"] = classes[done : done + len(points)]
                    writer.write_points(points)
                    done += len(points)
                if header.evlrs:
                    writer.write_evlrs(header.evlrs)
    except (laspy.LaspyException, ValueError, NotImplementedError) as error:
        cause = f"its records cannot be copied ({error})"
        raise InputError(source, cause, "Export it again as plain LAS 1.2 to 1.4") from error


def _without_index(header: laspy.LasHeader) -> laspy.LasHeader:
    """COPC's and LAStools' indexes point into the old file. laspy writes nothing before 1.1."""
    header = copy.deepcopy(header)
    for records in (header.vlrs, header.evlrs or []):
        records[:] = [r for r in records if r.user_id != "copc" and r.record_id != 30]
    if header.version.minor < 1:
        header.version = laspy.header.Version(1, 1)
    return header


@contextmanager
def _opened(path: Path, header: laspy.LasHeader) -> Iterator[laspy.LasWriter]:
    compress = path.suffix.lower() == ".laz"
    with replacing(path) as draft, draft.open("wb") as file:
        try:
            with laspy.LasWriter(file, header, compress, closefd=False) as writer:
                yield writer
        except RuntimeError as error:
            # How the compressor reports a full disk.
            if type(error).__name__ != "LazrsError":
                raise
            raise InputError(
                path, f"it could not be written ({error})", "Free some space"
            ) from error
