"""Tables are read by what they hold. Each expectation is a count of failures and a total time."""

import math

import pytest

import engine
from engine.fitting.choices import Choices, Question
from engine.fitting.fit import fit_records
from engine.fitting.records import Records
from tests.support import CASES, check_case, close


@pytest.mark.parametrize(
    "path", sorted(CASES.glob("records/*.expected.json")), ids=lambda path: path.name
)
def test_reference_case(path, sojourn):
    check_case(path, sojourn)


def tally(fit):
    """Of the failures, for any kind of record."""
    if fit.laws:
        return next(law.tally for law in fit.laws if law.law == "exponential")
    rate = max(fit.rates, key=lambda rate: rate.exposure)
    return rate.seen, rate.exposure


LIVES = [  # two failures in 600 units of time
    "hours,failed|100,True|200,TRUE|300,false",
    "Laufzeit,Art|100,F|200,F|300,S",
    "age,T,E,dose|61,100,1,0|45,200,1,1|70,300,0,0",
    "futime,fustat,age|100,1.0,50|200,1.0,60|300,0.0,70",
    "life,is_censored|100,0|200,0|300,1",
    "time|100|200|300+",
    "hours|100|200|>300",
    "Time to failure,Mode|100,Crack|200,Leak|300,Suspended",
    "Number in State,State F or S,State End Time|1,F,100|1,F,200|1,S,300",
    "Failures,Right censored|100,300|200,",
    "Seal test,|Lot 7,|,|time,status|[h],-|100,failed|200,failed|300,running|Source: our lab,",
    "Here it is:|```csv|time,status|100,f|200,f|300,c|```",
    "time status|a 100 1|b 200 1|c 300 0",
    "serial,hours,status|A,100,F|B,200,F|C,300,S|Total,600,",
    "installed,removed,failed|2026-01-01 00:00,2026-01-05 04:00,yes"
    "|2026-01-01 00:00,2026-01-09 08:00,yes|2026-01-01 00:00,2026-01-13 12:00,no",
    "Date,Operating hours,Status|2026-01-03,100,Failed"
    "|2026-02-03,200,Failed|2026-03-03,300,Running",
    "time,hours,dead|360000,100,1|720000,200,1|1080000,300,0",
    "kilohours,status|0.1,F|0.2,F|0.3,S",
    "entry,exit_time,event|50,150,1|0,200,1|100,400,0",
    "id,time,status|1,100,1|1,150,0|2,200,1|2,250,0|3,200,0",
]


@pytest.mark.parametrize("text", LIVES)
def test_ordinary_lives_need_no_option(fitted, text):
    assert tally(fitted(text)) == close((2, 600))


OUTAGES = [  # after the first, two failures in 44 h
    "opened,acknowledged,resolved,closed|"
    + "|".join(
        f"2026-01-0{d} 10:00,2026-01-0{d} 10:10,2026-01-0{d} 12:00,2026-01-0{d} 19:00"
        for d in "123"
    ),
    "Anfang,Schluss|1.1.2026 10:00,1.1.2026 12:00|2.1.2026 10:00,2.1.2026 12:00"
    "|3.1.2026 10:00,3.1.2026 12:00",
    "Date,Start,End|2026-01-01,23:00,01:00|2026-01-02,23:00,01:00|2026-01-03,23:00,01:00",
    "Date,Time,Duration|2026-01-01,10:00,2:00|2026-01-02,10:00,2:00|2026-01-03,10:00,2:00",
    "when,DurationSec|2026-01-01,7200|2026-01-02,7200|2026-01-03,7200",
    "Restored,Downtime|2026-01-01,PT2H|2026-01-02,1h 60m|2026-01-03,2 hours",
    "id,from,to|7,1767225600000,1767232800000|9,1767312000000,1767319200000|12,1767398400000,1767405600000",
    "ts,value|1767225600,down|1767232800,up|1767312000,down|1767319200,up|1767398400,down",
    "state,duration|Down,2|Up,22|Down,2|Up,22|Down,2",
    "start,end,state|0,2,stopped|2,24,running|24,26,stopped|26,48,running|48,50,stopped",
]


@pytest.mark.parametrize("text", OUTAGES)
def test_ordinary_outages_and_logs_need_no_option(fitted, text):
    assert tally(fitted(text, time_unit="h")) == close((2, 44))


QUESTIONS = [  # the table, words of the question, words of each answer, and what that gives
    ("week,arrest|100,1|200,1|300,0", "which lives", ["arrest", '"1" is'], (2, 600)),
    ("time,Ergebnis|100,kaputt|200,kaputt|300,heil", "which lives", ["Erg", "kaputt"], (2, 600)),
    ("time,cens|100,0|200,0|300,1", "which way", ['"0" is'], (2, 600)),
    ("time,status|100,1|200,2|300,0", "neither", ["are failures"], (2, 600)),
    ("time,failed|100,x|200,x|300,", "neither", ['"x" is'], (2, 600)),
    ("start,end,event|10,110,1|20,220,1|5,305,0", "what are", ["each life"], (2, 600)),
    ("wear time,crack time|100,300|500,4", "length of each", ["wear time"], (2, 600)),
    ("name,price|a,100|b,500", "length of each", ["price"], (2, 600)),
    ("100,1|200,1|300,0", "no row of headings", ["column 1", "column 2", '"1" is'], (2, 600)),
    ("time,number|100,2|400,1", "how many", ["number"], (3, 600)),
    ("hours|100|200|150|140|590", "total", ["left out"], (4, 590)),
    ("time,status|100,f|NA,f|500,f", "no value", ["Leave out"], (2, 600)),
    ("time,status|100,f|0,f|500,f", "time 0", ["Leave out"], (2, 600)),
    ("time,failures,suspended|100,3,0|150,0,2", "counts failures", ["just that"], (3, 600)),
    ("days,failed|100,3|200,4", "counts failures", ["just that", "all of them"], (7, 1100)),
    ("time,status|100,f|200,f|x,f|150,s|150,s", "not a number", ["Leave out"], (2, 600)),
    ("time,status|100,f|200,f,worn|300,s", "more cells", ["extra"], (2, 600)),
    (
        "time,colour,state|0,red,up|0,blue,down|1,blue,up|9,red,down|10,red,up|10,blue,up",
        "what unit",
        ["colour"],
        (1, 18),
    ),
    ("rig,hours,event|1,100,1|1,150,0|2,200,1|2,250,0|3,200,0", "rig", ["repaired"], (2, 600)),
    ("pump,hours|a,100|a,300|b,300", "only rise", ["repaired"], (3, 600)),
    ("pump,hours|a,100|a,200|b,300", "only rise", ["Separate"], (3, 600)),
    ("entry,time,event|500,100,1|0,200,1|9,300,0", "entry", ["counts from"], (2, 600)),
    (
        "where,start,end|X,2026-01-01,2026-01-02|Y,2026-01-03,2026-01-04|X,2026-01-05,2026-01-06"
        "|Y,2026-01-07,2026-01-08",
        "what unit",
        ["where"],
        (2, 192),
    ),
    ("year,x,service|60,7,100|65,9,200|75,8,300", "length", ["service"], (3, 600)),
    ("time,event,n_events|100,1,2|200,0,2", "how many", ["n_events"], (2, 600)),
    ("dis,mileage,status|100,7,1|200,9,1|300,,0", "only where", ["dis"], (2, 600)),
    ("time,state|0,a|1,a|2,a|3,b|4,b|5,a|9,a", "inspections", ["Every change"], (1, 7)),
]


def answered(path, answers):
    choices, first = Choices(), None
    for words in answers:
        with pytest.raises(Question) as asked:
            fit_records(Records(path, choices))
        first = first or asked.value
        choices = choices.after(next(o for o in asked.value.options if words in o.label).settings)
    return first, fit_records(Records(path, choices))


@pytest.mark.parametrize(("text", "asks", "answers", "expected"), QUESTIONS)
def test_what_could_be_read_in_two_ways_is_asked(table, text, asks, answers, expected):
    question, fit = answered(table(text), answers)
    assert asks in question.message
    assert tally(fit) == close(expected)


@pytest.mark.parametrize("text", [text for text, *_ in QUESTIONS])
def test_every_answer_works_as_typed_and_no_question_comes_twice(table, sojourn, text):
    path = table(text)

    def follow(choices, arguments, asked):
        try:
            fit_records(Records(path, choices))
        except Question as question:
            assert question.message not in asked
            for option in question.options:
                later = [*arguments, *option.arguments]
                follow(choices.after(option.settings), later, {*asked, question.message})
        except engine.ModelError as error:
            assert sojourn("fit", path, *arguments).err.strip() == str(error)
        else:
            assert sojourn("fit", path, *arguments).status == 0

    follow(Choices(), [], set())


@pytest.mark.parametrize(
    "text",
    [
        "Date,Temperature|2026-01-01,3.5|2026-01-02,4.5",
        "name,colour|pump,red|valve,blue",
        "city,population,area|A,120000,35.5|B,56000,12.1",
        "state,population|Ohio,11|Utah,3|Iowa,4",
    ],
)
def test_an_unfamiliar_table_falls_to_no_kind(fitted, text):
    with pytest.raises(engine.ModelError):
        fitted(text)


def test_roles_and_rows_can_be_given_in_python(fitted):
    text = "x,c,n,site|100,0,1,N|200,0,1,N|150,1,2,N|7,0,9,S"
    roles = {"time": "x", "status": "c", "count": "n"}
    fit = fitted(text, roles=roles, failed=0, where={"site": "N"})
    assert tally(fit) == (2, 600)
    assert fit.sentence == "4 lives: 2 failed (c = 0) and 2 still running."
    assert fit.roles == {"x": "time", "c": "status", "n": "count", "site": "ignore"}


def test_lives_in_distance_go_into_a_model_only_with_a_usage(sojourn, table, tmp_path):
    path, out = table("Life (km),status|10000,F|30000,F|20000,S"), tmp_path / "m.markov"
    assert sojourn("fit", path, "--json").json["time_unit"] == "km"
    assert "--usage" in sojourn("fit", path, "-o", out).err
    result = sojourn("fit", path, "--json", "--usage", "15000 km/y", "--time-unit", "y").json
    assert result["fits"]["exponential"]["mean"] == close(2)


@pytest.mark.parametrize(
    "cell", ["2026-03-04 10:60", "14 Marketing 2026", "March 2026", "2026-03-04 10:00 XYZT"]
)
def test_what_is_no_date_is_refused(fitted, cell):
    with pytest.raises(engine.ModelError, match=r"not a date|time zone"):
        fitted(f"start,end|2026-01-01,2026-01-02|2026-02-01,{cell}")


@pytest.mark.parametrize(
    ("end", "zone"),
    [
        ("2026-01-05 06:00 CST", "America/Chicago"),
        ("2026-01-05 20:00 CST", "Asia/Shanghai"),
        ("Mon Jan 05 2026 13:00:00 GMT+0100 (Central European Standard Time)", None),
        ("05/Jan/2026:07:00:00 -0500", None),
        ("Mon Jan 5 12:00:00 UTC 2026", None),
        ("5. Januar 2026 13:00 MEZ", None),
        ("20260105T120000Z", None),
    ],
)
def test_zones(fitted, end, zone):
    choices = {"time_zone": zone} if zone else {}
    fit = fitted(f"start,end|2026-01-05T10:00Z,{end}", **choices)
    assert fit.rates[-1].exposure == close(2)


def test_the_gaps_between_windows_are_not_watched(fitted):
    rows = (
        "vehicle,hours,event|A,100,Start|A,150,Fail|A,300,End|A,900,Start|A,950,Fail|A,1000,End"
        "|B,0,Start|B,300,End"
    )
    fit = fitted(rows, reading="repairs", roles={"status": "event"}, failed=["Fail"])
    assert tally(fit) == close((2, 200 + 100 + 300))


def test_a_row_may_count_several_repairs(fitted):
    rows = "engine,hours,count,event|7,50,2,Fail|7,100,1,End|3,80,3,Fail|3,200,1,End|9,300,1,End"
    fit = fitted(rows, reading="repairs", roles={"status": "event"}, failed=["Fail"])
    assert tally(fit) == close((5, 600))


def test_right_truncation_is_refused(fitted):
    with pytest.raises(engine.ModelError, match="right truncation"):
        fitted("hours,truntime|1,100|5,100|40,100")


@pytest.mark.parametrize(("hot_life", "differs"), [(10, True), (900, False)])
def test_groups_that_differ_are_not_pooled_in_silence(fitted, hot_life, differs):
    rows = [f"{hot_life + n},F,hot|{1000 + n},F,cold" for n in range(8)]
    notes = " ".join(fitted("|".join(["hours,status,oven", *rows])).warnings)
    assert ('differs with "oven"' in notes) == differs


def after_answer(fitted, text, words):
    """The fit after the answer that has those words."""
    with pytest.raises(Question) as asked:
        fitted(text)
    (option,) = (option for option in asked.value.options if words in option.label)
    roles = dict(value for key, value in option.settings if key == "roles")
    return fitted(text, roles=roles, **{k: v for k, v in option.settings if k != "roles"})


def test_calendar_years_are_no_lives(fitted):
    fit = after_answer(fitted, "date|1851.5|1852.5|1890.5|1961.5", "recur")
    assert (fit.time_unit, tally(fit)) == ("y", close((3, 110)))
    assert fit.survival[0][0] == close(1)


def test_failures_in_a_time_in_service(fitted):
    fit = after_answer(fitted, "Pump,Failures,Hours|A,5,94320|B,1,15720|C,22,10480", "in service")
    assert (fit.rates[0].seen, fit.rates[0].exposure) == (28, 120_520)
    assert any("differs between the rows" in note for note in fit.warnings)
    assert engine.solve(fit.model).mttf.value == close(120_520 / 28)


def test_a_time_in_service_may_be_that_of_each_unit(fitted):
    text = "site,units,failures,hours|N,10,0,100|S,20,0,50"
    with pytest.raises(Question, match="each of several units"):
        fitted(text, reading="exposures")
    (rate,) = fitted(text, reading="exposures", roles={"count": "units"}).rates
    assert rate.interval[1] == close(-math.log(0.025) / 2000)


def test_stretches_of_one_unit_are_offered_as_repairs(fitted):
    text = "id,tstart,tstop,status|1,0,20,1|1,20,50,0|2,0,30,1|2,40,70,1|2,70,90,0"
    assert tally(after_answer(fitted, text, "repaired")) == close((3, 50 + 30 + 50))


def test_late_entry_is_seen_in_the_cells(fitted):
    rows = [f"{10 * n},{10 * n + 3 + n % 5},{n % 2}" for n in range(20)]
    fit = after_answer(fitted, "|".join(["W,time,failed", *rows]), "its age at the end")
    assert tally(fit) == close((10, 20 * 5))


def test_an_entry_may_be_a_date(fitted):
    text = "born,seen,removed|2020-01-01,2020-01-11,2020-01-21|2020-02-01,2020-02-03,2020-02-08"
    with pytest.raises(Question, match="which column has the start"):
        fitted(text)
    roles = {"start": "born", "entry": "seen", "end": "removed"}
    fit = fitted(text, roles=roles, time_unit="d")
    assert tally(fit) == close((2, 15))
    assert fit.survival[0] == close([7, 20])


@pytest.mark.parametrize("heading", ["kilomiles", "megarevolutions"])
def test_a_multiple_of_a_unit_of_use_is_not_hours(fitted, heading):
    assert fitted(f"{heading},status|100,f|200,f|300,s").time_unit == heading


def test_a_log_of_probes_is_not_taken_for_lives(fitted):
    rows = "ts,result,ms|2026-01-01 10:00,ok,12|2026-01-01 10:01,FAIL,900|2026-01-01 10:03,ok,14"
    assert after_answer(fitted, rows, "A log").rates[1].exposure == close(2 / 60)


MODES = "km,mode,ending|100,Wear,failed|200,Leak,failed|300,none,running|400,none,running"


def test_one_mode_is_not_fitted_without_the_survivors(fitted):
    with pytest.raises(engine.ModelError, match="leaves out every unit that survived"):
        fitted(MODES, where={"mode": "Wear"})
    assert tally(fitted(MODES, roles={"status": "mode"}, failed="Wear")) == close((1, 1000))
    assert any('--failed "Wear"' in note for note in fitted(MODES).warnings)


def test_a_group_in_which_all_failed_can_be_fitted(fitted):
    text = "hours,oven,failed|10,hot,1|20,hot,1|300,cool,1|400,cool,0"
    assert tally(fitted(text, where={"oven": "hot"})) == close((2, 30))


def test_a_blank_beside_kinds_of_failure_is_a_suspension(fitted):
    text = "hours,event|100,DBE|200,OTB|300,|400,"
    assert tally(fitted(text, failed="DBE")) == close((1, 1000))


def test_a_tick_names_no_unit(fitted):
    text = "hour,state,service|0,up,FALSE|10,down,TRUE|12,up,FALSE|30,down,FALSE|33,up,TRUE"
    assert [(rate.seen, rate.exposure) for rate in fitted(text).rates] == [(2, 28), (2, 5)]


@pytest.mark.parametrize("headings", ["out_of_service,back", "insert,remove"])
def test_dates_that_may_be_service_or_outage_are_asked_about(fitted, headings):
    with pytest.raises(Question, match="what are"):
        fitted(f"{headings}|2026-01-01,2026-01-20|2026-02-01,2026-02-25|2026-03-01,2026-03-12")


def test_a_length_with_no_unit_gives_way_to_the_dates(fitted):
    rows = (f"2026-01-01,2026-01-0{1 + days},{days * 86400},{days % 2}" for days in (1, 2, 3))
    assert tally(fitted("|".join(["installed,removed,duration,failed", *rows]))) == close((2, 144))


def test_bounds_beside_a_time_are_asked_about(fitted):
    fit = after_answer(fitted, "L,U,T|100,100,10|200,200,20|300,inf,30", "age at entry")
    assert tally(fit) == close((2, 540))


def test_confidence_limits_are_no_bounds_of_a_life(fitted):
    text = "days,failed,r_lower,r,r_upper|9000,5,0.91,0.93,0.95|7000,9,0.81,0.85,0.88"
    assert after_answer(fitted, text, "in service").rates[0].exposure == 16_000


def test_repairs_count_from_commissioning(fitted):
    text = (
        "site,COD,EventStart|A,2026-01-01,2026-01-03|A,2026-01-01,2026-01-06"
        "|B,2026-01-10,2026-01-12"
    )
    with pytest.raises(Question, match="went into service"):
        fitted(text, reading="repairs")
    assert tally(fitted(text, reading="repairs", roles={"entry": "COD"})) == close((3, 7 * 24))


def test_a_time_of_day_may_repeat_its_date(fitted):
    text = (
        "Date began,Time began,Date restored,Time restored|2026-01-01,10:00,2026-01-01,12:00"
        "|2026-01-02 08:00,2026-01-02 08:00,2026-01-02 11:00,2026-01-02 11:00"
        "|2026-01-03,09:00,2026-01-03,10:00"
    )
    assert fitted(text).rates[1].exposure == close(6)


def test_a_state_that_takes_no_time_traps_nothing(fitted):
    fit = fitted("hour,state|0,up|10,trip|10,down|12,up|30,down|33,up")
    assert engine.solve(fit.model).steady_state.availability == close(28 / 33)


def test_a_mean_far_beyond_the_records_is_flagged(fitted):
    fit = fitted("hours,failed,count|100,1,1|300,1,1|500,0,900")
    assert any("No life was watched beyond 500 h" in note for note in fit.warnings)


REPAIRS = "machine,hours,mode|A,100,seal|A,300,motor|B,200,seal"


def test_another_mode_does_not_end_a_watch(fitted):
    fit = fitted(REPAIRS, reading="repairs", failed="seal", observed_until="1000")
    assert tally(fit) == close((2, 2000))


def test_repairs_take_in_the_units_that_never_failed(fitted):
    told = {"reading": "repairs", "roles": {"ignore": "mode"}, "observed_until": "1000"}
    assert any("If others never failed" in note for note in fitted(REPAIRS, **told).warnings)
    assert tally(fitted(REPAIRS, units=10, **told)) == close((3, 10_000))


def test_a_flag_that_is_never_set_makes_no_lives_of_outages(fitted):
    text = (
        "Started,Fixed,Same Event|2026-01-01 00:00,2026-01-01 02:00,No"
        "|2026-01-03 00:00,2026-01-03 01:00,No"
    )
    assert fitted(text).reading == "outages"


def test_a_tally_that_never_says_zero_leaves_it_blank(fitted):
    (rate,) = fitted("pump,failures,hours|A,3,100|B,,200|C,1,100", reading="exposures").rates
    assert (rate.seen, rate.exposure) == (4, 400)


def test_rows_at_the_same_times_are_of_several_units(fitted):
    rows = (
        f"{code},{day},{'down' if day == code % 4 else 'up'}"
        for code in (41, 42, 43)
        for day in range(6)
    )
    with pytest.raises(Question, match="barcode"):
        fitted("|".join(["barcode,day,state", *rows]), reading="log")


def test_a_duplicate_ticket_makes_no_units_of_ids(fitted):
    rows = (f"{max(n, 2)},2026-01-{n:02} 00:00,2026-01-{n:02} 01:00" for n in range(1, 21))
    assert fitted("|".join(["id,start,end", *rows])).rates[0].seen == 19


def test_a_censored_flag_is_asked_about_if_its_failures_all_tie(fitted):
    with pytest.raises(Question, match="which way"):
        fitted("hours,Censored|60,1|90,1|140,1|500,0|500,0|500,0")


def test_numbered_periods_are_no_lives(fitted):
    with pytest.raises(Question):
        fitted("|".join(["T,FC", *(f"{n},{n * 7 % 5}" for n in range(1, 12))]))


def test_a_day_written_as_its_midnight_takes_the_clock_beside_it(fitted):
    rows = (f"2026-01-01T00:00:00Z,{hour:02}:00,30" for hour in (1, 5, 9))
    text = "|".join(["date,time,min_delay", *rows])
    with pytest.raises(Question, match="unit of"):
        fitted(text, reading="outages")
    failure, repair = fitted(text, reading="outages", time_unit="min").rates
    assert (failure.seen, repair.seen) == (2, 3)


def test_times_listed_once_and_in_order_may_have_frequencies(fitted):
    with pytest.raises(Question, match="how many lives"):
        fitted("hours,projects|10,0|20,4|35,3|40,7|50,3|65,2")


def test_stays_that_follow_on_are_not_merged_into_one_outage(fitted):
    rows = (f"{10 * n},{10 * n + 10},{('up', 'down')[n % 2]}" for n in range(20))
    with pytest.raises(Question, match="stays in states"):
        fitted("|".join(["start,end,state", *rows]), reading="outages")


def test_a_running_number_is_no_count_of_failures(fitted):
    rows = (f"{n * n},{n}" for n in range(2, 20))
    with pytest.raises(engine.ModelError, match="numbers the failures"):
        fitted("|".join(["hours,f", *rows]), reading="exposures", roles={"failures": "f"})


def test_minutes_with_decimal_seconds(fitted):
    as_clocks = fitted("time to failure|41:13.5|2:00:00|0:30.5", time_unit="s")
    in_seconds = fitted("time to failure|2473.5|7200|30.5", time_unit="s")
    for fit in (as_clocks, in_seconds):
        tally = next(law.tally for law in fit.laws if law.law == "exponential")
        assert tally == pytest.approx((3, 9704), rel=1e-12, abs=0)


@pytest.mark.parametrize("spoilt", ["n/a", "NaN", "about 120", "#DIV/0!"])
def test_a_faulty_first_record_is_not_taken_for_the_headings(fitted, spoilt):
    with pytest.raises(engine.ModelError, match="row 2"):
        fitted(f"hours,status|{spoilt},failed|340,failed|500,suspended|710,failed|900,suspended")
