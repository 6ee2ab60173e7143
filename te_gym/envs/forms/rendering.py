"""`rgb_array` frames. Matplotlib is slow to import, so it waits for the first one."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from te_gym._arrays import Floats
from te_gym.errors import unknown
from te_gym.network import Network
from te_gym.scenarios import Scenario

_MODES = ("rgb_array",)


def metadata(**more: object) -> dict[str, Any]:
    return {"render_modes": list(_MODES), "render_fps": 4, **more}


def checked_mode(mode: str | None) -> str | None:
    if mode is not None and mode not in _MODES:
        raise unknown("render_mode", mode, _MODES)
    return mode


def picture(scenario: Scenario, load: Floats | float, step: int) -> NDArray[np.uint8]:
    capacity = scenario.capacity(step)
    return frame(scenario.network, np.resize(load, len(capacity)), capacity)  # less any padding


def frame(network: Network, load: Floats, capacity: Floats) -> NDArray[np.uint8]:
    """A (480, 800, 3) picture of the network, coloured by utilisation."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    from te_gym.envs.forms.drawing import add_colour_bar, draw_network

    figure = Figure(figsize=(8, 4.8), dpi=100)
    axes = figure.add_axes((0.01, 0.01, 0.86, 0.98))
    draw_network(axes, network, load, capacity)
    add_colour_bar(figure.add_axes((0.89, 0.15, 0.02, 0.7)))
    canvas: Any = FigureCanvasAgg(figure)
    canvas.draw()
    return np.array(canvas.buffer_rgba())[..., :3].copy()
