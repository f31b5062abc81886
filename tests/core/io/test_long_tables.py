"""Tables in which a column tells the series apart, and another orders their rows."""

import uuid
from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import selfsim

pytestmark = pytest.mark.filterwarnings("error")

LENGTHS = (40, 9, 65, 23)
TRACKS = [np.random.default_rng(n).normal(size=(n, 2)).cumsum(axis=0).round(4) + 50 for n in LENGTHS]
LONG = pd.concat(
    pd.DataFrame({"track": k, "frame": 3 * k + np.arange(len(track)), "x": track[:, 0], "y": track[:, 1]})
    for k, track in enumerate(TRACKS)
).reset_index(drop=True)
SHUFFLED = LONG.sample(frac=1, random_state=1)


@pytest.fixture
def read(upload):
    def read(content, **options):
        upload.write_text(content if isinstance(content, str) else content.to_csv(index=False))
        return selfsim.read(upload, **options)

    return read


def assert_tracks(data, names=("0", "1", "2", "3"), part=slice(None)):
    assert sorted(data.names) == sorted(names)
    for name, track in zip(names, TRACKS, strict=True):
        assert_array_equal(data[data.names.index(name)], track[:, part])


def trackmate(frame):
    """With its three further rows of headings, and a spot that belongs to no track."""
    head = (
        "LABEL,ID,TRACK_ID,QUALITY,POSITION_X,POSITION_Y,POSITION_Z,POSITION_T,FRAME\n"
        "Label,Spot ID,Track ID,Quality,X,Y,Z,T,Frame\nLabel,Spot ID,Track ID,Quality,X,Y,Z,T,Frame\n"
        ",,,(quality),(micron),(micron),(micron),(sec),\n"
    )
    rows = (
        f"ID{i},{i},{k},{i % 7}.5,{x},{y},0.0,{0.03 * f:.2f},{f}\n" for i, k, f, x, y in frame.itertuples()
    )
    return head + "".join(rows) + "ID999,999,,1.5,3.5,4.5,0.0,0.03,1\n"


LAYOUTS = {
    "stacked": (LONG, "x,y"),
    "shuffled": (SHUFFLED, ["x", "y"]),
    "trackpy": (
        LONG.rename(columns={"track": "particle"}).sort_values("frame").assign(mass=7.5).to_csv(),
        "x,y",
    ),
    "ids as floats": (LONG.rename(columns={"track": "traj_idx"}).astype(float), "x,y"),
    "seconds": (SHUFFLED.assign(frame=SHUFFLED.frame * 0.033).rename(columns={"frame": "t"}), "x,y"),
    "the day of the experiment": (LONG.rename(columns={"frame": "t"}).assign(date="2020-01-31"), "x,y"),
    "no times": (LONG.drop(columns="frame"), "x,y"),
    "TrackMate": (trackmate(SHUFFLED), "POSITION_X,POSITION_Y"),
    "German": (SHUFFLED.to_csv(sep=";", decimal=",", index=False), "x,y"),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_tracks_are_found_unaided_and_the_description_says_how(read, name):
    content, column = LAYOUTS[name]
    data = read(content, column=column)
    assert_tracks(data)
    assert "4 series of 9 to 65 points" in data.description and "Split by" in data.description
    assert ("Ordered by" in data.description) == (name != "no times")


def test_options_name_columns_whose_headings_say_nothing(read):
    frame = SHUFFLED.assign(track=SHUFFLED.track.map("cell {}".format)).set_axis(list("abcd"), axis=1)
    assert_tracks(read(frame, column="c", group="a", time="b"), [f"cell {k}" for k in range(4)], 0)


def test_ids_that_start_again_in_each_file_take_two_columns(read):
    frame = LONG.assign(movie=LONG.track // 2, track=LONG.track % 2)
    assert_tracks(read(frame, column="x", group=["movie", "track"]), ["0/0", "0/1", "1/0", "1/1"], 0)


def test_prices_of_several_shares_by_date_are_split(read):
    days = pd.bdate_range("2021-01-04", periods=40)
    frame = pd.DataFrame({"date": days.repeat(2), "ticker": ["AAA", "BBB"] * 40, "close": TRACKS[0].ravel()})
    data = read(frame)
    assert data.names == ("AAA", "BBB")
    assert_array_equal(data.values, TRACKS[0].T)


def test_a_column_of_states_does_not_split_a_series(read):
    frame = pd.DataFrame({"time": range(40), "state": np.arange(40) // 5 % 2, "value": TRACKS[0][:, 0]})
    assert_array_equal(read(frame, column="value").values, TRACKS[0][:, 0])


def test_missing_frames_become_gaps(read):
    data = read(LONG.drop([10, 11, 30]), column="x,y")
    expected = TRACKS[0].copy()
    expected[[10, 11, 30]] = np.nan
    assert_array_equal(data[0], expected)
    assert "3 missing frames as gaps" in data.description


def test_a_track_that_has_a_frame_twice_is_left_out_and_named(read):
    with pytest.warns(UserWarning, match="1 series in which a frame comes twice.*'2'"):
        assert read(pd.concat([LONG, LONG[60:61]]), column="x").names == ("0", "1", "3")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "column='x,y'"),
        ({"column": "x", "group": "cell"}, "'cell'"),
        ({"column": "x", "time": "when"}, "'when'"),
        ({"column": "x,z"}, "'z'"),
    ],
)
def test_a_doubt_or_a_mistake_is_named(read, options, message):
    with pytest.raises(ValueError, match=message):
        read(LONG, **options)


@pytest.mark.parametrize("padding", ["", "NaN"])
def test_columns_of_unequal_length_are_series(read, padding):
    frame = pd.DataFrame({name: pd.Series(track[:, 0]) for name, track in zip("abcd", TRACKS, strict=True)})
    assert_tracks(read(frame.to_csv(index=False, na_rep=padding), series="columns"), "abcd", 0)


def test_rows_of_unequal_length_are_series(read):
    data = read("".join(";".join(map(str, track[:, 0])) + "\n" for track in TRACKS))
    for row, track in zip(data.values, TRACKS, strict=True):
        assert_array_equal(row, track[:, 0])


def test_statistics_refuse_unequal_series(read):
    with pytest.raises(ValueError, match="one length"):
        selfsim.measure(read(LONG, column="x"), statistics=["max"])


def test_tracks_in_an_array_may_be_padded_and_lack_frames(tmp_path):
    tracks = np.random.default_rng(1).normal(size=(3, 40, 2)).cumsum(axis=1)
    tracks[0, 30:] = tracks[1, :5] = tracks[2, 20] = np.nan
    np.save(tmp_path / "tracks.npy", tracks)
    data = selfsim.read(tmp_path / "tracks.npy")
    for found, expected in zip(data.values, (tracks[0, :30], tracks[1, 5:], tracks[2]), strict=True):
        assert_array_equal(found, expected)
    assert "Kept 1 missing frame" in data.description


def test_values_of_an_array_that_have_no_logarithm_are_not_called_damage(tmp_path):
    np.savez(tmp_path / "values.npz", x=np.sin(np.arange(50)))
    with pytest.raises(ValueError, match="needs positive values"):
        selfsim.read(tmp_path / "values.npz", log=True)


IDS = {
    "TID": lambda k: k,
    "heading of its own": lambda k: 7 * k + 3,
    "long": lambda k: 730_000_000_000_000_000 + k,
    "text": lambda k: str(uuid.UUID(int=k)),
    "bytes": lambda k: uuid.UUID(int=k).bytes,
}


@pytest.mark.parametrize("order", ["track", "frame"])
@pytest.mark.parametrize(("name", "form"), [*product(IDS, ["parquet"]), *product(list(IDS)[:4], ["csv"])])
def test_ids_of_any_type_and_heading_split_tracks(upload, name, form, order):
    frame = LONG.sort_values(order, kind="stable").assign(light=lambda rows: rows.index * 37 % 101)
    frame = frame.assign(track=frame.track.map(IDS[name])).rename(columns={"track": name})
    getattr(frame, f"to_{form}")(upload, index=False)
    data = selfsim.read(upload, column="x,y")
    assert_tracks(data, data.names)
    assert data.source.holds == "path"


def test_tracks_may_be_outnumbered_by_lone_spots(read):
    spots = pd.DataFrame({"track": range(9, 309), "frame": 5, "x": 1.5, "y": 2.5})
    assert list(map(len, read(pd.concat([LONG, spots]), column="x,y").values)) == [*LENGTHS, *[1] * 300]


def blocks(title, columns, header=True):
    parts = (part[list(columns)].to_csv(index=False, header=header) for _, part in LONG.groupby("track"))
    return "".join(title.format(k) + part for k, part in enumerate(parts))


@pytest.mark.parametrize(
    "content",
    [
        blocks("\nTrack,{}\n", ["frame", "x", "y"]),
        "frame,x,y\n" + blocks("Track {}\n", ["frame", "x", "y"], header=False).split("\n", 1)[1],
        blocks("Track {}\n", "xy").replace("Track 2", "The third"),
        blocks("", "xy"),
        "frame,x,y\n" + blocks("# track {}\n", ["frame", "x", "y"], header=False),
        "x,y" + blocks("\n", "xy", header=False),
        LONG.assign(track=LONG.track.mask(LONG.track.duplicated())).to_csv(index=False),
    ],
    ids=[
        "titles and headings",
        "titles",
        "a title of its own",
        "headings",
        "frames start again",
        "empty lines",
        "an id in the first row alone",
    ],
)
def test_tracks_may_lie_in_blocks(read, content):
    data = read(content, column="x,y")
    assert_tracks(data, data.names)


def test_tracks_that_nothing_tells_apart_are_refused(read):
    with pytest.raises(ValueError, match=r"same time.*group="):
        read(SHUFFLED.drop(columns="track"), column="x,y")


def test_a_column_that_may_count_the_parts_of_a_day_needs_the_option(read):
    days = pd.date_range("2021-01-04", periods=40).repeat(2)
    frame = pd.DataFrame({"date": days, "k": [1, 2] * 40, "load": TRACKS[0].ravel()})
    with pytest.raises(ValueError, match=r"group='k'.*group='none'"):
        read(frame, column="load")
    assert_array_equal(read(frame, column="load", group="k").values, TRACKS[0].T)
    with pytest.warns(UserWarning, match="repeats"):
        assert_array_equal(read(frame, column="load", group="none").values, TRACKS[0].ravel())


def test_each_point_knows_its_line(read):
    frame = SHUFFLED.drop([10, 11]).reset_index(drop=True)
    data = read(frame, column="x,y")
    for line, (track, step) in enumerate(zip(frame.track, frame.frame, strict=True), 2):
        assert data.source.place(data.names.index(str(track)), step - 3 * track) == f"line {line}"


def test_ids_and_frames_with_no_headings_need_the_options(read):
    content = pd.concat([LONG, LONG.assign(track=LONG.track + 4)]).to_csv(header=False, index=False)
    with pytest.raises(ValueError, match="group="):
        read(content, column="3,4")
    assert_array_equal(read(content, column="3,4", group=1, time=2)[2], TRACKS[2])


@pytest.mark.parametrize(("ids", "times"), [("TrackID", "ImageNumber"), ("agent", "tick"), ("ID", "f")])
def test_ids_that_take_turns_are_not_taken_for_times(read, ids, times):
    tracks = np.random.default_rng(1).normal(size=(20, 30)).cumsum(axis=1).round(4) + 50
    rows = pd.DataFrame({ids: np.tile(range(20), 30), times: np.repeat(range(30), 20), "x": tracks.T.ravel()})
    if ids == "TrackID":
        assert_array_equal(read(rows, column="x").values, tracks)
    else:
        with pytest.raises(ValueError, match=f"pass group='{ids}' and time='{times}'"):
            read(rows, column="x")
    assert_array_equal(read(rows, column="x", group=ids, time=times).values, tracks)
    assert_array_equal(read(rows.sort_values([ids, times])[[ids, times, "x"]], column="x").values, tracks)


@pytest.mark.parametrize("ids", ["molecule_id", "ID", "mol"])
def test_short_tracks_with_no_frames_are_not_joined(read, ids):
    tracks = np.random.default_rng(1).normal(size=(40, 5, 2)).round(4)
    rows = pd.DataFrame(tracks.reshape(-1, 2), columns=["x", "y"]).assign(**{ids: np.repeat(range(40), 5)})
    with pytest.raises(ValueError, match=f"pass group='{ids}'"):
        read(rows, column="x,y")
    assert_array_equal(read(rows, column="x,y", group=ids).values, tracks)
    assert_array_equal(read(rows.assign(frame=range(200)), column="x,y").values, [tracks.reshape(-1, 2)])


def test_a_panel_with_a_common_factor_is_not_taken_for_interleaved(read):
    draws = np.random.default_rng(1).normal(size=(21, 100))
    returns = (draws[1:] + 2 * draws[0]).round(4)
    rows = pd.DataFrame({"firm": np.repeat(range(20), 100), "wave": np.tile(range(100), 20)})
    assert_array_equal(read(rows.assign(r=returns.ravel()), column="r").values, returns)
