"""Each operator's quirks, with made-up values. Every file is read as a short one and as a long one."""

from datetime import date, datetime, timedelta
from fractions import Fraction as F
from zoneinfo import ZoneInfo

import pytest

from firmclock.common.errors import Refusal
from firmclock.series.options import WHOLE_FILE, Layout, SeriesOptions, period_between
from firmclock.series.reader import preview_series
from firmclock.settlement import price_warnings
from firmclock.settlement.layouts import HOURS, LOAD, OUTPUT, SPOT
from tests.series.test_series import length  # noqa: F401
from tests.tables.files import workbook

DAY = list(range(1, 25))


def preview(text, zone="Europe/Berlin", layout=SPOT, span=WHOLE_FILE, **options):
    data = text.encode() if isinstance(text, str) else text
    return preview_series(data, layout, ZoneInfo(zone), SeriesOptions(**options), span)


def read(*arguments, **options):
    series = preview(*arguments, **options).accepted()
    values = next(iter(series.values.values()))[:, 0].fractions()
    return series.timeline.time(0).isoformat(timespec="minutes"), series.timeline.minutes, values


def refusal(*arguments, **options):
    with pytest.raises(Refusal) as refused:
        preview(*arguments, **options).accepted()
    return str(refused.value)


def row(cells, separator=","):
    return separator.join(map(str, cells))


def numbered(header, day, numbers):
    return "\n".join([header, *(f"{day},{number},{at + 1}" for at, number in enumerate(numbers))])


def stepped(header, first, minutes, values):
    times = (datetime.fromisoformat(first) + timedelta(minutes=minutes * at) for at in range(len(values)))
    return "\n".join(
        [header, *(f"{time:%Y-%m-%d %H:%M},{value}" for time, value in zip(times, values, strict=True))]
    )


PUBLISHED = {
    "ENTSO-E": (
        '"MTU (CET/CEST)","Area","Day-ahead Price (EUR/MWh)","Intraday Period (CET/CEST)"\n'
        '"26/10/2031 02:45:00 (CEST) - 26/10/2031 02:00:00 (CET)","BZN|XX","1",""\n'
        '"26/10/2031 02:00:00 (CET) - 26/10/2031 02:15:00 (CET)","BZN|XX","2",""',
        "Europe/Helsinki",
        ("2031-10-26T03:45+03:00", 15, [1, 2]),
    ),
    "Nord Pool": (
        "Delivery Start (CET);Delivery End (CET);Price (EUR)\n17.06.2031 00:00:00;17.06.2031 00:15:00;1,5",
        "Europe/Helsinki",
        ("2031-06-17T01:00+03:00", 15, [F("1.5")]),
    ),
    "Nord Pool, of old": (
        "Prices in EUR/MWh,,\n,Hours,Price\n"
        "17-06-2031,22&nbsp;-&nbsp;23,1\n17-06-2031,23\xa0-\xa000,2\n,Average,1.5",
        "Europe/Oslo",
        ("2031-06-17T22:00+02:00", 60, [1, 2]),
    ),
    "EPEX": (
        f"# Prices\nDelivery day,Hour 1,Hour 2,Hour 3A,Hour 3B,{row(f'Hour {n}' for n in DAY[3:])},Maximum\n"
        f"27/10/2031,26,27,28,,{row(range(29, 50))},49\n26/10/2031,{row(range(1, 26))},25",
        "Europe/Berlin",
        ("2031-10-26T00:00+02:00", 60, list(range(1, 50))),
    ),
    "Elexon": (
        "publishTime,settlementDate,settlementPeriod,startTime,price\n"
        "2031-06-17T09:00:00Z,2031-06-17,2,2031-06-16T23:30:00Z,2\n"
        "2031-06-17T09:00:00Z,2031-06-17,1,2031-06-16T23:00:00Z,1",
        "Europe/London",
        ("2031-06-17T00:00+01:00", 30, [1, 2]),
    ),
    "PSE": (
        "dtime_utc,business_date,rce_pln\n"
        + "\n".join(
            line.replace(",", ",2031-06-17,")
            for line in stepped("", "2031-06-16 22:15", 15, range(96)).split("\n")[1:]
        ),
        "Europe/Warsaw",
        ("2031-06-17T00:00+02:00", 15, list(range(96))),
    ),
    "OMIE": (
        f"Mercado;Fecha Emisión :16/06/2031 - 13:10;;17/06/2031;;\n\n"
        f";{row((f'H{h}Q{q}' for h in DAY for q in range(1, 5)), ';')};\n"
        f"Precio marginal (Cent/kWh);{row(range(96), ';')};\n;;;",
        "Europe/Madrid",
        ("2031-06-17T00:00+02:00", 15, list(range(0, 960, 10))),
    ),
    "GME": (
        numbered("Data,Ora,PUN", "20310330", DAY[:23]),
        "Europe/Rome",
        ("2031-03-30T00:00+01:00", 60, DAY[:23]),
    ),
    "SMARD": (
        "Start date;End date;Price [€/MWh] Original resolutions\n"
        "Jun 17, 2031 12:00 AM;Jun 17, 2031 1:00 AM;1.5",
        "Europe/Berlin",
        ("2031-06-17T00:00+02:00", 60, [F("1.5")]),
    ),
    "Energinet": (
        "TimeUTC;TimeDK;PriceArea;DayAheadPriceEUR\n"
        "2031-06-17 00:15;2031-06-17 02:15;DK1;2\n2031-06-17 00:00;2031-06-17 02:00;DK1;1",
        "Europe/Copenhagen",
        ("2031-06-17T02:00+02:00", 15, [1, 2]),
    ),
    "Fingrid": (
        '"startTime";"endTime";"Price"\n"2031-06-17T00:00:00.000Z";"2031-06-17T00:15:00.000Z";1',
        "Europe/Helsinki",
        ("2031-06-17T03:00+03:00", 15, [1]),
    ),
    "ISO New England": (
        '"C","Report generated: 06/18/2031 13:00:00 EST"\n'
        '"H","Date","Hour Ending","Locational Marginal Price"\n'
        '"H","Date","HE","$"\n"D","06/17/2031","01",1\n"D","06/17/2031","02",2\n"T","2 lines"',
        "America/New_York",
        ("2031-06-17T00:00-04:00", 60, [1, 2]),
    ),
    "NYISO": (
        stepped("Time Stamp,LBMP ($/MWHr)", "2031-06-17 00:05", 5, range(288)),
        "America/New_York",
        ("2031-06-17T00:00-04:00", 5, list(range(288))),
    ),
    "MISO": (
        "Day Ahead LMPs\n06/17/2031\n\n,,,All Hours-Ending are Eastern Standard Time (EST)\n"
        f"Node,Type,Value,{row(f'HE {n}' for n in DAY)}\nHUB,Hub,LMP,{row(DAY)}",
        "America/New_York",
        ("2031-06-17T01:00-04:00", 60, DAY),
    ),
    "CAISO": (
        "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,OPR_DT,OPR_HR,LMP\n"
        "2031-06-17T07:00:00-00:00,2031-06-17T08:00:00-00:00,2031-06-17,1,1",
        "America/Los_Angeles",
        ("2031-06-17T00:00-07:00", 60, [1]),
    ),
    "CAISO's hour 25": (
        numbered("OPR_DT,OPR_HR,LMP", "2031-11-02", [1, 2, 25, *DAY[2:]]),
        "America/Los_Angeles",
        ("2031-11-02T00:00-07:00", 60, [*DAY, 25]),
    ),
    "SPP": (
        "Interval,GMTIntervalEnd,Settlement Location,LMP\n06/17/2031 01:00:00,06/17/2031 06:00:00,HUB,1",
        "America/Chicago",
        ("2031-06-17T00:00-05:00", 60, [1]),
    ),
    "ERCOT": (
        "Delivery Date,Hour Ending,Repeated Hour Flag,Settlement Point Price\n"
        "2031-11-02,02:00,Y,3\n2031-11-02,01:00,N,1\n2031-11-02,02:00,N,2",
        "America/Chicago",
        ("2031-11-02T00:00-05:00", 60, [1, 2, 3]),
    ),
    "AEMO": (
        "C,REPORT,2031/01/17\nI,DISPATCH,PRICE,5,SETTLEMENTDATE,RRP\n"
        "D,DISPATCH,PRICE,5,2031/01/17 04:05:00,1\n"
        "D,DISPATCH,PRICE,5,2031/01/17 04:10:00,2\nI,DISPATCH,OTHER,1,SETTLEMENTDATE,X,Y\n"
        "D,DISPATCH,OTHER,1,2031/01/17 04:15:00,7,8\nC,END OF REPORT,6",
        "Australia/Sydney",
        ("2031-01-17T05:00+11:00", 5, [1, 2]),
    ),
    "EMI": (
        numbered("TradingDate,TradingPeriod,DollarsPerMegawattHour", "2031-09-28", range(1, 47)),
        "Pacific/Auckland",
        ("2031-09-28T00:00+12:00", 30, list(range(1, 47))),
    ),
    "JEPX": (
        numbered("受渡日,時刻コード,システムプライス(円/kWh)", "2031/06/17", range(1, 49)),
        "Asia/Tokyo",
        ("2031-06-17T00:00+09:00", 30, list(range(1000, 49_000, 1000))),
    ),
    "XM": (
        "FechaHora,Valor,UnidadMedida\n2031-06-17 00:00:00,0.5,COP/kWh",
        "America/Bogota",
        ("2031-06-17T00:00-05:00", 60, [500]),
    ),
    "CCEE": (
        "MES_REFERENCIA;DIA;HORA;PLD\n203106;17;0;1\n203106;17;1;2",
        "America/Sao_Paulo",
        ("2031-06-17T00:00-03:00", 60, [1, 2]),
    ),
}


@pytest.mark.parametrize("operator", PUBLISHED)
def test_prices_are_read_with_no_options_and_no_warning(operator):
    text, zone, expected = PUBLISHED[operator]
    assert read(text, zone) == expected
    assert bool(preview(text, zone).warnings) == (operator in ("AEMO", "Nord Pool, of old"))


def test_load_with_a_value_in_every_second_row_is_half_hourly():
    text = (
        stepped("Date et heure,Consommation", "2031-06-17 00:00", 15, [7, ""] * 12)
        + "\nLes données sont provisoires"
    )
    assert read(text, layout=LOAD) == ("2031-06-17T00:00+02:00", 30, [7] * 12)


def test_a_column_with_a_word_for_the_field_is_taken_with_a_warning():
    text = "din_instante;Consumption forecast;Electricity consumption in Norland\n2031-06-17 00:00;1;2"
    assert read(text, layout=LOAD)[2] == [2]
    assert "was taken for it" in preview(text, layout=LOAD).warnings[0]
    assert "--column spot=SE3 | --column spot=SE4" in refusal("time,SE3,SE4\n2031-06-17 00:00,1,2")


@pytest.mark.parametrize(
    "header", ["HourUTC", "hourutc", "STARTTIMEUTC", "time_gmt", "Zeit [utc]", "UTCTime"]
)
def test_a_zone_is_found_however_a_header_runs_its_words_together(header):
    assert read(f"{header},price\n2031-06-17 05:00,1")[0] == "2031-06-17T07:00+02:00"


def test_standard_time_all_year_is_pointed_out():
    text = numbered("Date,Hour,Price", "2031-03-09", DAY)
    assert "timezone=Etc/GMT+5" in refusal(text, "America/Toronto")
    assert read(text, "America/Toronto", timezone="Etc/GMT+5")[2] == DAY
    assert (
        "give its timezone" in preview("Time (EST),Price\n2031-06-17 00:00,1", "America/New_York").warnings[0]
    )


def test_one_row_for_two_hours_holds_for_both_unless_it_is_energy():
    assert read(numbered("Date,HE,Price", "2031-10-26", DAY))[2] == [1, 2, 3, *DAY[2:]]
    assert "missing for 2031-10-26T02:00:00+01:00" in refusal(
        numbered("Date,HE,Load (MWh)", "2031-10-26", DAY), layout=LOAD
    )
    assert "missing for" in refusal(numbered("Date,HE,Price", "2031-10-26", DAY[:10]))


@pytest.mark.parametrize(
    ("text", "option"),
    [
        (stepped("time,price", "2031-06-17 00:05", 5, DAY), "--hour-ending"),
        (numbered("Date,Period,Price", "2031-06-17", range(1, 41)), "--minutes 30"),
        ("Time (CET) or UTC,Price\n2031-06-17 00:00,1", "timezone="),
        ("Prices in EUR/MWh and ct/kWh\ntime,price\n2031-06-17 00:00,1", "--unit spot=ct/kWh"),
        (f"17.06.2031 to 18.06.2031\nHour,Price\n{row((f'{n},1' for n in DAY), chr(10))}", "day=YYYY-MM-DD"),
        ("time,price,currency\n2031-06-17 00:00,1,EUR\n2031-06-17 00:00,7,DKK", "--where currency=EUR"),
        (numbered("Date,Stund,Price", "2031-06-17", DAY), "--column hour=Stund"),
        ("Date,Hour,Q,Price\n" + row((f"2031-06-17,24,{n},1" for n in DAY[:4]), "\n"), "--column interval=Q"),
        ("time,Node,price\n2031-06-17 00:00,A,1\n2031-06-17 00:00,B,2", "--where Node=A | --where Node=B"),
        ("time,a,b,price\nsoon,2031-06-17 00:00,2031-06-18 00:00,1", "--column time=a"),
    ],
)
def test_doubt_gets_a_question_that_names_its_option(text, option):
    assert option in refusal(text)


def test_a_day_can_be_given_for_rows_that_have_none():
    text = "Hour,Price\n" + row((f"{n},{n}" for n in DAY), "\n")
    assert read(text, day=date(2031, 6, 17)) == ("2031-06-17T00:00+02:00", 60, DAY)


@pytest.mark.parametrize("ending", [False, True])
def test_rows_may_change_from_hours_to_quarters_and_energy_is_shared_among_them(ending):
    hours = stepped("time,load (MWh)", f"2031-09-30 {21 + ending}:00", 60, [8, 16, 24])
    text = hours + stepped("", f"2031-10-01 00:{15 * ending:02}", 15, [1, 2, 3, 4])
    expected = [8] * 4 + [16] * 4 + [24] * 4 + [4, 8, 12, 16]
    assert read(text, layout=LOAD, hour_ending=ending) == ("2031-09-30T21:00+02:00", 15, expected)


def test_numbered_days_may_change_from_24_periods_to_96():
    text = numbered("Fecha,Periodo,Precio", "2031-09-30", DAY) + numbered("", "2031-10-01", range(1, 97))
    assert read(text)[1:] == (15, [*sorted(DAY * 4), *range(1, 97)])


def test_shorter_intervals_are_not_skipped_as_strays():
    hourly = preview(stepped("time,price", "2031-06-17 00:00", 60, [1, 2])).series.timeline
    quarters = stepped("time,price", "2031-06-17 00:00", 15, DAY[:8])
    assert "do not fit those of 60 minutes" in refusal(quarters, span=hourly, skip_bad_rows=True)


def test_a_fault_outside_the_period_does_not_stop_the_run():
    day = stepped("", "2031-06-17 00:00", 60, DAY)
    text = f"time,price\n2031-06-15 22:00,5 USD\nsoon,1\n2031-06-16 23:00,5 EUR\n2031-06-16 99:00,1{day}"
    span = period_between("2031-06-17", "2031-06-17", ZoneInfo("Europe/Berlin"))
    assert read(text, span=span)[2] == DAY
    assert "row 7: " in refusal(text.replace("2031-06-17 01:00", "then"), span=span)


def test_a_total_row_is_left_out_only_if_it_is_the_sum():
    text = stepped("time,load", "2031-06-17 00:00", 60, [1, 2]) + "\nTotal,"
    assert "were left out" in preview(text + "3", layout=LOAD).warnings[0]
    assert "row 4: " in refusal(text + "4", layout=LOAD)


def test_an_empty_optional_column_is_absent():
    series = preview("time,zone,spot,load,forecast\n2031-06-17 00:00,,1,2,-", layout=HOURS).accepted()
    assert (series.key, list(series.values)) == (None, ["spot", "load"])


def test_rows_are_chosen_before_they_are_checked():
    text = "time,Node,price\n2031-06-17 00:00,A,1\nnever,B,x\n2031-06-17 01:00,A,y"
    assert [bad.number for bad in preview(text, where=["node=a"]).bad_rows] == [4]
    assert 'It has "A", "B"' in refusal(text, where=["Node=C"])


def test_a_price_may_not_be_in_megawatts():
    assert "mixes MW, prices" in refusal("time,price\n2031-06-17 00:00,5 MW")


def test_a_unit_may_be_in_the_name_of_a_sheet():
    data = workbook(**{"Load kW": [["time", "load"], ["2031-06-17 00:00", 1500]]})
    assert read(data, layout=LOAD)[2] == [F("1.5")]


def test_a_sparse_file_has_no_gaps_and_gives_no_clue_by_its_run():
    layout = Layout(OUTPUT.values, keys=OUTPUT.keys, sparse=True)
    text = "time,unit,output\n2031-06-17 00:30,A,1\n2031-06-17 01:00,A,2\n2031-06-17 03:00,A,3"
    assert read(text, layout=layout, minutes=30) == ("2031-06-17T00:30+02:00", 30, [1, 2, 0, 0, 0, 3])


def test_prices_far_from_the_strike_or_in_another_currency_get_a_warning():
    reading = preview("time,SpotPriceDKK\n2031-06-17 00:00,0.2")
    assert [bool(price_warnings.about_scale(reading.series, F(strike))) for strike in (200, 2)] == [
        True,
        False,
    ]
    assert [bool(price_warnings.about_currency(reading.currency, own)) for own in ("EUR", "DKK", "$")] == [
        True,
        False,
        False,
    ]


def test_a_price_is_known_by_its_unit_and_times_of_day_by_their_look():
    text = "Päivä;Klo;Bid (MW);MCP (Rs/MWh)\n17.06.2031;00:00;9;1,5\n17.06.2031;01:00;9;2,5"
    assert read(text) == ("2031-06-17T00:00+02:00", 60, [F("1.5"), F("2.5")])
    assert preview(text).warnings == ('No column is named spot, so "MCP (Rs/MWh)" was taken for it.',)
    assert "--column 'spot=A (€/MWh)'" in refusal("time,A (€/MWh),B (€/MWh),C\n2031-06-17 00:00,1,2,3")
    smard = "Datum von;Gesamt (Netzlast) [MW] Original;Residuallast [MW] Original\n17.06.2031 00:00;7;3"
    assert read(smard, layout=LOAD, minutes=60)[2] == [7]
    assert "spot" in refusal("time,Forecast (€/MWh)\n2031-06-17 00:00,1\n2031-06-17 01:00,2")


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        ("2031-06-17 00:00,1\n2031-06-17 01:00,2", "Row 1 holds data, so the file has no header."),
        ("PRICES;\n2031;06;17;1;1.5;\n2031;06;17;2;2.5;", "Row 2 holds data, so the file has no header."),
        ("Hour,2031-06-17,2031-06-18,2031-06-19\n1,1,2,3\n2,4,5,6", "a column for each day. Transpose it"),
    ],
)
def test_a_shape_that_no_option_mends_is_named(text, cure):
    assert cure in refusal(text)
