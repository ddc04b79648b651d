import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from qemscale.paper.notebooks import outputs


def test_the_note_on_settings_is_added_below_and_moves_nothing(tmp_path):
    outputs.reset_style()

    def picture(name, *departures):
        # At the saved resolution, since text is hinted to other widths at another.
        figure = Figure(figsize=(3, 2), dpi=mpl.rcParams["savefig.dpi"])
        figure.subplots().plot([0, 1], label="a curve")
        figure.legend(loc="outside lower center")
        area = outputs.add_note(figure, departures) if departures else None
        outputs.save_picture(figure, tmp_path / name, area)
        with Image.open(tmp_path / name) as image:
            return np.asarray(image.convert("L"), float)

    plain, noted = picture("plain.png"), picture("noted.png", r"file = $\my_noise$.csv")
    assert np.abs(noted[: len(plain)] - plain).mean() < 0.5
    assert noted[len(plain) :].min() < 200
