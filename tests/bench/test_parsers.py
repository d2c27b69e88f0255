"""Lines as the makers' manuals give them, not as the simulator writes them."""

import pytest

from flowrig_gateway.drivers import a_and_d, dma, mt_sics, pattern, ptu300, sbi, scpi
from flowrig_gateway.drivers.base import NoValue, Unreadable, Value
from flowrig_gateway.drivers.registers import Register

HEADINGS, UNITS = "Density;Specific Gravity;Density Temperature;Density Condition", "g/cm³;-;°C;-"
READINGS = [
    (mt_sics, "S S     100.00 g", 100, "g"),
    (mt_sics, "S D      99.87 g", 99.87, "g"),
    (mt_sics, "S S -0.020 kg", -0.02, "kg"),
    (sbi, "+   123.56 g  ", 123.56, "g"),
    (sbi, "N     +   123.56 g  ", 123.56, "g"),
    (sbi, "-   123.56 kg ", -123.56, "kg"),
    (sbi, "+   123.56    ", 123.56, ""),
    (a_and_d, "ST,+00001.27  g", 1.27, "g"),
    (a_and_d, "US,-00183.69  g", -183.69, "g"),
    (a_and_d, "ST;+00001,27  g", 1.27, "g"),
    (a_and_d, "ST,+00001,27  g", 1.27, "g"),
    (scpi, "+5.00000000E+00", 5, None),
]


@pytest.mark.parametrize(("driver", "line", "number", "unit"), READINGS)
def test_a_reading(driver, line, number, unit):
    assert driver.parse(line) == {"value": Value(number, unit)}


@pytest.mark.parametrize(
    ("driver", "line"),
    [(mt_sics, line) for line in ("S +", "S -", "S I", "ES", "ET", "EL")]
    + [(sbi, line) for line in ("      High    ", "      Low     ", "Stat     ERR 054    ", "      H       ", "  L ")]
    + [(a_and_d, "OL,+9999999E+19"), (a_and_d, "OL,-9999999E+19")]
    + [(scpi, line) for line in ("+9.9E37", "-9.9E37", "9.91E37", "+9.90000000E+37")],
)
def test_an_answer_that_is_no_reading(driver, line):
    assert isinstance(driver.parse(line)["value"], NoValue)


def test_a_stray_line_gives_nothing():
    assert mt_sics.parse('I4 A "123"') == sbi.parse("T     +   123.56 g  ") == ptu300.parse(">") == {}


@pytest.mark.parametrize("driver", [mt_sics, sbi, a_and_d, scpi, ptu300])
@pytest.mark.parametrize("line", ["ÿ\x13~", "nan", "inf", "1_000", "1.2.3", "S S 1 0 0 g", "１２"])
def test_garbage_is_unreadable(driver, line):
    with pytest.raises(Unreadable):
        driver.parse(line)


@pytest.mark.parametrize(("driver", "line", "number", "_"), [case for case in READINGS if case[0] is not scpi])
def test_no_part_of_a_scales_line_reads_as_another_number(driver, line, number, _):
    found = set()
    for part in [line[:cut] for cut in range(1, len(line))] + [line[cut:] for cut in range(len(line))]:
        try:
            found |= {said.number for said in driver.parse(part).values() if isinstance(said, Value)}
        except Unreadable:
            continue
    assert found == {number}


@pytest.mark.parametrize(
    "line", ["P= 1013.2 hPa T= 31.1 'C RH= 38.3 %RH", ">RH=38.3%RH   T=31.1'C P=1013.2hPa"], ids=["usual", "user's"]
)
def test_the_ptu300_goes_by_name(line):
    assert ptu300.parse(line) == {"P": Value(1013.2, "hPa"), "T": Value(31.1, "°C"), "RH": Value(38.3, "%RH")}


def test_the_ptu300s_asterisks_and_a_cut_number_are_no_values():
    found = ptu300.parse("P=****.* hPa T= 31.1 'C RH= 3")
    assert (isinstance(found.pop("P"), NoValue), found) == (True, {"T": Value(31.1, "°C")})


def test_the_dmas_columns_go_by_heading():
    assert dma.parse(HEADINGS, UNITS, "0.998203;1.000000;20.001;valid") == pytest.approx((20.001, 998.203))
    assert dma.parse("Density Temperature;Density", "°F;kg/m³", "68;998.2") == pytest.approx((20, 998.2))


@pytest.mark.parametrize("data", ["no new data available", "0.998203;1.000000;20.001;not valid", "-;-;20.001;valid"])
def test_the_dmas_other_answers_are_no_result(data):
    with pytest.raises(Unreadable):
        dma.parse(HEADINGS, UNITS, data)


def test_a_pattern_must_match_the_whole_line():
    rule = r"T=(?P<t>[-\d.]+)(?P<t_unit>\w+) F=(?P<f>[-\d.]+)"
    found = pattern.parse("T=20.5K F=-999", rule, (-999,))
    assert (found["t"], isinstance(found["f"], NoValue)) == (Value(20.5, "K"), True)
    with pytest.raises(Unreadable):
        pattern.parse("xT=20.5K F=3", rule)


def test_a_pattern_reads_a_comma_only_where_that_is_the_decimal_mark():
    assert pattern.parse("1,234", "(?P<x>.+)", decimal=",") == {"x": Value(1.234)}
    with pytest.raises(Unreadable, match="set `decimal`"):
        pattern.parse("1,234", "(?P<x>.+)")


@pytest.mark.parametrize(
    ("order", "words"),
    [("ABCD", [0x42F6, 0xE979]), ("CDAB", [0xE979, 0x42F6]), ("BADC", [0xF642, 0x79E9]), ("DCBA", [0x79E9, 0xF642])],
)
def test_modbus_word_orders(order, words):
    register = Register(address=0, type="float32", order=order)
    assert register.decode(words).number == pytest.approx(123.456, rel=1e-7)
    assert register.encode(123.456) == words


def test_modbus_integers_and_values_that_are_none():
    assert Register(address=0, type="int16").decode([0xFFFE]) == Value(-2)
    assert Register(address=0, type="uint32", order="CDAB").decode([1, 2]) == Value(2 * 65536 + 1)
    assert isinstance(Register(address=0, type="float32").decode([0x7FC0, 0]), NoValue)
    assert isinstance(Register(address=0, no_reading=(32767,)).decode([32767]), NoValue)
    assert isinstance(Register(address=0, type="float32", no_reading=(-999.9,)).decode([0xC479, 0xF99A]), NoValue)
