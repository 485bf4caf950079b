"""The murmurs that can be simulated: the shapes of `hilbert-envelope-features`, Table II."""

from dataclasses import dataclass

from stetho_rt.errors import InvalidValueError


@dataclass(frozen=True)
class MurmurShape:
    diastolic: bool
    outline: tuple[tuple[float, float], ...]  # (share of the phase, amplitude)
    band_hz: tuple[float, float]
    click_at: float | None = None
    aliases: tuple[str, ...] = ()


SHAPES = {
    "plateau": MurmurShape(
        False,
        ((0, 0), (0.08, 1), (0.92, 1), (1, 0)),
        (90, 380),
        aliases=("mr", "mitral-regurgitation", "holosystolic", "pansystolic", "systolic"),
    ),
    "diamond": MurmurShape(
        False,
        ((0.08, 0), (0.48, 1.3), (0.92, 0)),
        (80, 320),
        aliases=("as", "aortic-stenosis", "crescendo-decrescendo", "ejection"),
    ),
    "decrescendo": MurmurShape(
        False, ((0, 0), (0.12, 1.3), (0.8, 0)), (80, 340), aliases=("early-systolic",)
    ),
    "crescendo": MurmurShape(
        False,
        ((0.35, 0), (0.9, 1.3), (1, 0)),
        (90, 380),
        click_at=0.42,
        aliases=("mvp", "mitral-valve-prolapse", "late-systolic"),
    ),
    "early-diastolic": MurmurShape(
        True,
        ((0, 0), (0.08, 1), (0.3, 0.55), (0.75, 0)),
        (110, 450),
        aliases=("ar", "aortic-regurgitation", "diastolic"),
    ),
    "rumble": MurmurShape(
        True,
        ((0.16, 0), (0.28, 0.9), (0.62, 0.4), (0.93, 1.2), (1, 0)),
        (45, 170),
        click_at=0.15,
        aliases=("ms", "mitral-stenosis", "mid-diastolic"),
    ),
}


def murmur_named(name: str) -> str | None:
    """The key in `SHAPES` for a name or an alias; None for "none"."""
    wanted = name.strip().lower().replace("_", "-").replace(" ", "-")
    if wanted == "none":
        return None
    for key, shape in SHAPES.items():
        if wanted == key or wanted in shape.aliases:
            return key
    raise InvalidValueError(f"no murmur is called {name!r}; choose none, {', '.join(SHAPES)}")
