from tests.ward_support import make_ward

__all__ = ["make_ward"]
