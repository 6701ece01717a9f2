"""The keywords of the `plot` methods, checked and sorted by what they apply to."""

from __future__ import annotations

from matplotlib.cbook import normalize_kwargs
from matplotlib.lines import Line2D

from pavar._errors import InputError
from pavar._plots.style import Look

OF_AXES = ("title", "xlabel", "ylabel", "zlabel", "xlim", "ylim", "zlim", "aspect")
_OTHERS = (*OF_AXES, "cmap", "vmin", "vmax", "figsize", "legend", "background")
# The words that pyplot's scatter and pandas have for a property of a line.
_SYNONYMS = {"edgecolor": "markeredgecolor", "facecolor": "markerfacecolor", "colors": "color"}


def line_properties(look: Look) -> Look:
    line = {_SYNONYMS.get(k, k): value for k, value in look.items() if k not in _OTHERS}
    for name, value in line.items():
        try:
            Line2D([], [], **{name: value})
        except AttributeError:
            raise InputError(
                f"plot has no keyword {name!r}. It takes the properties of a Matplotlib line, such "
                f"as color, marker, markersize and label, and {', '.join(_OTHERS)}"
            ) from None
        except (TypeError, ValueError) as error:
            raise InputError(f"{name}: {error}") from None
    return normalize_kwargs(line, Line2D)
