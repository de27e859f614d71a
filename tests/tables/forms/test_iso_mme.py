import pytest

from designkit import InputError


def channel(samples, **changes):
    header = {
        "Name_of_the_channel": "Brustbeschleunigung, Größe: 50%",
        "Channel_code": "11CHST0000H3ACZP",
        "Unit": "m/s²",
        "Reference_channel": "implicit",
        "Reference_channel_name": "NOVALUE",
        "Sampling_interval": "1.0E-01",
        "Time_of_first_sample": "-0.1",
        "Number_of_samples": len(samples.split()),
        "Data_status": "ok",
    } | changes
    lines = [f"{key.replace('_', ' '):28}:{value}" for key, value in header.items()]
    return "\r\n".join([*lines, *samples.split(), ""]).encode("latin-1")


def test_the_header_gives_the_times_and_the_unit(read, numbers):
    table = read(channel("1.5E+0 -2.5E+1 NOVALUE 4.25 0"))
    assert [(c.name, c.unit) for c in table.columns] == [
        ("Time", "s"),
        ("11CHST0000H3ACZP", "m/s²"),
    ]
    assert numbers(table, "Time") == [-0.1, 0, 0.1, 0.2, 0.3]
    assert numbers(table, "Brustbeschleunigung, Größe: 50%") == [1.5, -25, None, 4.25, 0]
    assert table.present(table.columns[1]).all()  # A lost sample is a fault.
    assert not table.warnings


def test_explicit_times_come_from_another_channel_of_the_test(table_with, numbers, tmp_path):
    code = "10TIRS000000TI00"
    text = channel("7 8 9", Reference_channel="explicit", Reference_channel_name=code)
    with pytest.raises(InputError, match=f'line 5: the times are in the reference channel "{code}'):
        table_with(text, name="sled.002")
    (tmp_path / "sled.001").write_bytes(channel("0 1.5 4", Channel_code=code, Unit="ms"))
    table = table_with(text, name="sled.002")
    assert (numbers(table, "Time"), table.columns[0].unit) == ([0, 1.5, 4], "ms")
    (tmp_path / "sled.001").write_bytes(channel("0 1.5", Channel_code=code))
    with pytest.raises(InputError, match=r"3 samples, but its reference channel sled\.001 has 2"):
        table_with(text, name="sled.002")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"Number_of_samples": 4}, "line 8: the header states 4 samples, but 3 follow"),
        ({"Sampling_interval": "NOVALUE"}, 'line 6: "Sampling interval" is not given'),
        ({"Sampling_interval": 0}, "line 6: the sampling interval must be above 0"),
    ],
)
def test_a_header_that_does_not_fit_is_refused(read, changes, message):
    with pytest.raises(InputError, match=message):
        read(channel("7 8 9", **changes))


def test_colour_codes_hide_no_line_of_the_header(read, numbers):
    text = channel("7 8").replace(b"Time of", b"\x1b[1mTime of")
    assert numbers(read(text), "Time") == [-0.1, 0]


def test_doubts_in_the_header_are_warnings(read):
    table = read(channel("7 8 9", Data_status="channel failed", Time_of_first_sample="NOVALUE"))
    assert "so 0 was taken" in table.warnings[0]
    assert '"channel failed"' in table.warnings[1]
