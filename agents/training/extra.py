"""The check that stands before every import of torch."""

from importlib.util import find_spec

from te_gym.errors import MissingExtraError


def require_extra(feature: str, *modules: str) -> None:
    for module in ("torch", *modules):
        if find_spec(module) is None:
            raise MissingExtraError(f'{feature} needs {module}: pip install "te-gym[agents]"')
