"""Pictures. They are sampled in doubles, and no proof rests on them."""

try:
    import matplotlib  # noqa: F401
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        'pictures need Matplotlib: pip install matplotlib, or install pavar with its "plot" extra',
        name="matplotlib",
    ) from error
