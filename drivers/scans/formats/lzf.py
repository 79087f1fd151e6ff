"""LZF, the compression in PCD files."""

import numpy as np

from ....core.kernel import kernel


@kernel
def unpack(packed: np.ndarray, out: np.ndarray) -> bool:
    """Whether the bytes were sound and filled `out` exactly."""
    read = written = 0
    while read < len(packed):
        control = np.int64(packed[read])
        read += 1
        if control < 32:  # a run of literal bytes
            count = control + 1
            if read + count > len(packed) or written + count > len(out):
                return False
            for step in range(count):
                out[written + step] = packed[read + step]
            read += count
        else:  # a repeat of earlier output, which it may overlap
            count = (control >> 5) + 2
            if count == 9 and read < len(packed):
                count += np.int64(packed[read])
                read += 1
            if read >= len(packed):
                return False
            back = ((control & 31) << 8) + np.int64(packed[read]) + 1
            read += 1
            if back > written or written + count > len(out):
                return False
            for step in range(count):
                out[written + step] = out[written + step - back]
        written += count
    return written == len(out)
