"""What a running program takes of the processor and of memory."""

import numpy as np
import psutil


def family_cpu_s(process: psutil.Process) -> float:
    """Its child processes count too, since they capture and play."""
    return float(sum(sum(e.cpu_times()[:4]) for e in (process, *process.children(recursive=True))))


def memory_mb(process: psutil.Process) -> tuple[float, float]:
    """All that is resident, and the part that is its own.

    Only that part shows a leak: the system drops and reloads the pages of libraries as it likes.
    """
    info = process.memory_info()
    return info.rss / 1e6, (info.rss - getattr(info, "shared", 0)) / 1e6


def memory_figures(memory: list[tuple[float, float]], settled: int) -> dict[str, float]:
    resident, own = np.transpose(memory)
    return {
        "memory_mb": round(float(resident.max()), 1),
        "memory_growth_mb": round(float(own[settled:].max() - own[settled]), 1),
    }
