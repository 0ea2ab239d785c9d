"""Where the notebooks and the published tables are: inside an installed package, or in the checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
_INSTALLED = (_PACKAGE / "_notebooks").is_dir()

CHECKOUT = None if _INSTALLED else _PACKAGE.parent
NOTEBOOKS = _PACKAGE / "_notebooks" if CHECKOUT is None else CHECKOUT / "notebooks"
PUBLISHED = _PACKAGE / "_published" if CHECKOUT is None else CHECKOUT / "data" / "published"
