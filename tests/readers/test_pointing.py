"""What a user points at becomes a layout, which reads that file and the next of its kind."""

import pytest

from labsol_daq.readers.content.reading import parse_contents
from labsol_daq.readers.options import ReadOptions
from labsol_daq.readers.pointing import Choices, point_at
from tests.readers.devices import AWKWARD, HOT, LAYOUTS, MODULE, key_point_rows, lines

V, MA, NONE = ("voltage", "V"), ("current", "mA"), ("", "")


def pointed(text, columns=(), header_lines=(), **more):
    choices = Choices(columns=list(columns), lines=list(header_lines), **more)
    return point_at(text.encode(), "a.txt", ReadOptions(), choices)


def read_with(grid, text):
    return parse_contents(text.encode(), "b.txt", ReadOptions(known_layouts=(grid.layout,)))


@pytest.mark.parametrize("headings", ["Nr;Kanal A;Kanal B\n", "X;X;X\n", "Nr;Strom;Spannung\n", ""])
def test_a_curve_with_its_header_lines(headings):
    def file(device):
        above = f"Lampe: {device.suns}\nPt100;{device.temperature + 273.15};K\nOperator;Ana\n"
        return above + headings + lines("{n};{v:.4f};{ma:.2f}", device)

    grid = pointed(file(MODULE), [NONE, V, MA], [("irradiance", "suns"), ("temperature", "")])
    assert [line.heading for line in grid.lines] == ["Lampe", "Pt100", "Operator"]
    contents = read_with(grid, file(HOT))
    (curve,) = contents.curves
    assert curve.values == pytest.approx({"irradiance": 800, "temperature": 55})
    assert curve.samples[1].max() == pytest.approx(HOT.truth["i_sc"], rel=0.002)
    assert contents.guesses == []


def test_labels_over_their_values_are_header_lines_and_another_table_is_none():
    text = "Lampe,Pt100\n800,45\n\nXa,Xb\n" + lines() + "\nEnd\nLot,Box\n1,2\n3,4\n"
    grid = pointed(text, [V, ("current", "A")], [("irradiance", ""), ("temperature", "")])
    assert [(line.heading, *line.cells) for line in grid.lines] == [
        ("Lampe", "800"),
        ("Pt100", "45"),
    ]
    assert grid.contents.curves[0].values == {"irradiance": 800, "temperature": 45}


def test_a_file_of_bare_numbers_is_only_guessed_to_be_of_a_known_kind():
    grid = pointed(lines("{v:.4f},{ma:.2f}"), [V, MA])
    assert "like the file with no headings" in read_with(grid, lines()).guesses[0]


def test_the_columns_with_the_shape_of_a_curve_are_offered_as_guesses():
    grid = pointed("Nr,Xa,Xb\n" + lines("{n},{i:.4f},{v:.4f}"))
    offered = [(column.role, column.guessed) for column in grid.columns]
    assert offered == [("", False), ("current", True), ("voltage", True)]


def test_key_points_with_the_mean_of_two_sensors():
    text = "a,b,c,d,e,f\n" + key_point_rows("{t},{t}.5,{g},{ma:.1f},{v_oc:.3f},{p_mp:.2f}")
    roles = [*[("temperature", "°C")] * 2, ("irradiance", ""), ("i_sc", "mA"), ("v_oc", "V")]
    contents = read_with(pointed(text, [*roles, ("p_mp", "W")]), text)
    assert [row.values["temperature"] for row in contents.points] == [25.25, 45.25, 65.25]
    assert all(row.is_accepted for row in contents.points)
    assert contents.guesses == []


@pytest.mark.parametrize("headings", ["Wann,Block,Oben\n", "Time,1001,1002\n", ""])
def test_the_sensors_of_a_log(headings):
    text = headings + "".join(f"2025-05-20 10:0{n}:00,88.{n},131\n" for n in range(9))
    (log,) = read_with(pointed(text, [("date", ""), NONE, ("temperature", "°F")]), text).logs
    assert log.readings.to_numpy().tolist() == [[55.0]] * 9


def test_a_layout_leaves_files_of_another_kind_alone():
    grid = pointed("Xa,Xb\n" + lines("{v:.4f},{ma:.2f}"), [V, MA])
    assert read_with(grid, "V,I\n" + lines()).layout is None


@pytest.mark.parametrize(
    ("columns", "problem"),
    [([V, NONE], "Choose a voltage and a current"), ([("i_sc", "A")] * 2, "Only one column")],
)
def test_a_choice_that_cannot_be_read_says_why(columns, problem):
    grid = pointed("Xa,Xb\n" + lines(), columns)
    assert problem in grid.problem
    assert grid.layout is None


SAMPLES = [
    path
    for folder in (AWKWARD, LAYOUTS, LAYOUTS.with_name("misread"))
    for path in sorted(folder.glob("*.*"))
    if path.suffix not in (".md", ".toml") and path.name != "expected.json"
]


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.name)
def test_confirming_what_is_offered_changes_no_number(path):
    def numbers(contents):
        flashes = [
            (f.values, f.samples and [x.tolist() for x in f.samples]) for f in contents.flashes
        ]
        return flashes, [log.readings.fillna(0).to_numpy().tolist() for log in contents.logs]

    content, options = path.read_bytes(), ReadOptions(area=1e-4)
    grid = point_at(content, path.name, options, Choices())
    try:
        by_itself = parse_contents(content, path.name, options)
    except ValueError:
        assert grid.columns
    else:
        assert grid.problem == ""
        assert numbers(grid.contents) == numbers(by_itself)
