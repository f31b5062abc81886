"""What the pictures show."""

import io
import pickle
import warnings

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.integrate import cumulative_trapezoid

import selfsim
from selfsim.results.files import open_result
from selfsim.results.fonts import add_fallbacks
from selfsim.results.pictures import picture
from selfsim.specs.kinds import KINDS
from selfsim_cli.local import local_job
from selfsim_cli.main import selfsim as command
from selfsim_storage.results import result_of
from selfsim_storage.settings import Settings
from selfsim_storage.store import Store

FBM = selfsim.FBM(hurst=0.7)
DRAWN = {"process": FBM, "steps": 64, "seed": 1}


@pytest.fixture
def run(tmp_path):
    """Run a job here, save it as result.h5, and give its result."""

    def run(kind, **fields):
        store = Store.create(Settings.load(tmp_path / "data").model_copy(update={"min_free_bytes": 0}))
        with local_job(store, KINDS[kind].spec(**fields), None) as job:
            job.wait().download(tmp_path / "result.h5", overwrite=True)
            return result_of(store.job(job.id))

    return run


@pytest.mark.parametrize(("grid", "scale"), [("uniform", "linear"), ("geometric", "log")])
def test_a_geometric_grid_has_a_log_axis(run, grid, scale):
    (axes,) = picture(run("simulate", **DRAWN, grid=grid)).axes
    assert axes.get_xscale() == scale
    np.testing.assert_allclose(axes.get_xlim(), [64 ** (1 / 64 - 1) if scale == "log" else 0, 1])


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("options", [{}, {"scale": "unknown"}, {"lag": [1, 2, 4]}])
def test_the_density_behind_a_test_is_that_of_the_nulls_statistics(run, options):
    (axes,) = picture(run("test", source={"simulate": DRAWN}, null=FBM, **options)).axes
    values, density = axes.lines[0].get_data()
    drawn = selfsim.acvf_test(selfsim.simulate(FBM, 64, 20_000, seed=2), FBM, **options).statistic
    share_below = np.searchsorted(np.sort(drawn), values) / len(drawn)
    # Kolmogorov's 0.1% bound, for two samples, since several lags have a null that is drawn too.
    bound = 1.95 * np.sqrt((1 + ("lag" in options)) / len(drawn))
    assert np.abs(cumulative_trapezoid(density, values, initial=0) - share_below).max() < bound


ONE, NINE = DRAWN | {"steps": 128}, DRAWN | {"paths": 9}
SWEEP = NINE | {"vary": {"hurst": [0.2, 0.8]}}


def drawn_in(figure):
    """Every curve, bar and label."""
    return [
        (
            [line.get_xydata() for line in axes.lines],
            [patch.get_patch_transform().transform(patch.get_path().vertices) for patch in axes.patches],
            (axes.get_xlabel(), axes.get_ylabel(), axes.get_legend_handles_labels()[1]),
        )
        for axes in figure.axes
    ]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("kind", "batch", "options"),
    [
        ("simulate", DRAWN | {"paths": 3000, "vary": {"hurst": [0.2, 0.5, 0.8]}}, {}),
        ("simulate", DRAWN | {"process": selfsim.RLFBM(hurst=0.1, driver=True)}, {}),
        ("measure", NINE, {"statistics": ["msd", "max"], "keep": True}),
        ("measure", SWEEP, {"statistics": ["msd"]}),
        ("estimate", ONE, {}),
        ("estimate", ONE | {"paths": 9}, {"method": "dfa"}),
        ("estimate", SWEEP, {}),
        ("test", ONE, {"null": FBM}),
        ("test", NINE, {"null": FBM}),
    ],
)
@pytest.mark.slow
def test_a_result_file_and_the_library_have_the_picture_of_the_job(run, tmp_path, kind, batch, options):
    fields = batch if kind == "simulate" else {"source": {"simulate": batch}, **options}
    expected = picture(run(kind, **fields))
    assert any(lines or patches for lines, patches, _ in drawn_in(expected))
    with open_result(tmp_path / "result.h5") as result:
        assert picture(result).image("svg") == expected.image("svg")

    run("simulate", **batch)
    data = selfsim.read(tmp_path / "result.h5")
    own = {
        "simulate": lambda: data,
        "measure": lambda: selfsim.measure(**batch, **options),
        "estimate": lambda: selfsim.estimate_hurst(data, **options),
        "test": lambda: selfsim.acvf_test(data, FBM),
    }[kind]()
    own = own if kind == "simulate" else pickle.loads(pickle.dumps(own))
    np.testing.assert_equal(drawn_in(own.plot()), drawn_in(expected))


def test_a_result_of_the_library_saves_its_picture_and_replaces_no_file(tmp_path):
    estimate = selfsim.estimate_hurst(selfsim.simulate(**ONE)[0])
    assert estimate.plot()._repr_png_().startswith(b"\x89PNG")
    assert estimate.plot(tmp_path / "fit.pdf").read_bytes().startswith(b"%PDF")
    with pytest.raises(FileExistsError):
        estimate.plot(tmp_path / "fit.pdf")


def test_the_command_plots_a_file_of_series(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("two.csv", selfsim.simulate(**DRAWN, paths=2).T, delimiter=",", header="$a^^$,_b", comments="")
    command.main(["plot", "two.csv", "--series", "columns", "-o", "two.svg"], standalone_mode=False)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["two.csv", "two.svg"]
    assert all(f" {text} -->" in (tmp_path / "two.svg").read_text() for text in ("two.csv", "$a^^$", "_b"))


@pytest.mark.parametrize("form", ["svg", "pdf"])
def test_a_vector_picture_is_the_same_each_time(run, form):
    result = run("simulate", **DRAWN)
    assert picture(result).image(form) == picture(result).image(form)


def test_a_letter_that_the_usual_font_lacks_comes_from_another():
    figure = Figure()
    figure.suptitle("の")  # Of matplotlib's own fonts, STIX has it and DejaVu Sans does not.
    with pytest.warns(UserWarning, match="missing from"):
        figure.savefig(io.BytesIO())
    add_fallbacks(figure)
    with warnings.catch_warnings(action="error"):
        figure.savefig(io.BytesIO())


def test_a_process_and_its_driver_have_a_panel_each(run):
    drawn = DRAWN | {"process": selfsim.RLFBM(hurst=0.1, driver=True)}
    panels = picture(run("simulate", **drawn)).axes
    assert [axes.get_ylabel() for axes in panels] == ["X(t)", "W(t)"]
    np.testing.assert_allclose([axes.lines[0].get_ydata() for axes in panels], selfsim.simulate(**drawn)[0].T)
