from satellite_ftc.report.run.timeline import timeline_row
from satellite_ftc.sim.timeline import false_alarms, fault_timeline


def fault(wheel, kind, value, start_s, end_s=None):
    return {"wheel": wheel, "kind": kind, "value": value, "start_s": start_s, "end_s": end_s}


def state(wheel, effectiveness=1.0, bias_nm=0.0):
    sigmas = {"effectiveness_sigma": 0.02, "bias_sigma_nm": 0.001}
    return {"wheel": wheel, "effectiveness": effectiveness, "bias_nm": bias_nm, **sigmas}


def alarm(time_s, wheel, kind, **estimates):
    return {"time_s": time_s, "kind": kind, **state(wheel, **estimates)}


def found(faults, alarms):
    return [entry["found_s"] for entry in fault_timeline(faults, {"end_s": 100, "alarms": alarms})]


def test_a_fault_is_shown_with_its_delay_and_estimates():
    summary = {
        "end_s": 100,
        "alarms": [alarm(10.1, 2, "uncertain"), alarm(10.3, 2, "bias", bias_nm=-0.021)],
        "wheels": [state(2, bias_nm=-0.025)],
    }
    (entry,) = fault_timeline([fault(2, "bias", -0.025, 10), fault(1, "bias", 0.01, 500)], summary)
    assert timeline_row(entry, diagnosed=True) == [
        "2",
        "bias -0.025 N m",
        "10 s",
        "after 0.1 s, kind after 0.3 s",
        "-0.021 ± 0.001 N m",
        "-0.025 ± 0.001 N m",
    ]


def test_an_alarm_before_long_after_or_on_another_wheel_finds_nothing():
    alarms = [alarm(9.9, 1, "bias"), alarm(15, 2, "bias"), alarm(60, 1, "bias")]
    assert found([fault(1, "bias", 0.01, 10, 20)], alarms) == [None]
    assert false_alarms([fault(1, "bias", 0.01, 10, 20)], [*alarms, alarm(21, 1, "bias")]) == alarms


def test_one_alarm_is_not_credited_to_two_faults():
    loss, bias = fault(2, "effectiveness", 0.55, 4, 10), fault(2, "bias", -0.025, 10)
    assert found([loss, bias], [alarm(10.2, 2, "bias")]) == [None, 10.2]
    assert found([loss, bias], [alarm(10.2, 2, "uncertain")]) == [None, 10.2]
    assert found([loss, bias], [alarm(10.2, 2, "effectiveness")]) == [10.2, None]
    assert found([fault(2, "bias", 0.01, 4), bias], [alarm(10.2, 2, "bias")]) == [None, 10.2]


def test_an_alarm_of_the_wrong_kind_says_so():
    summary = {"end_s": 100, "alarms": [alarm(12, 3, "bias")]}
    (entry,) = fault_timeline([fault(3, "effectiveness", 0, 10)], summary)
    assert timeline_row(entry, diagnosed=True)[3] == "after 2 s, as bias"


def test_a_stuck_wheel_shows_the_estimate_that_found_it():
    alarms = [alarm(11, 3, "bias"), alarm(12, 3, "effectiveness", effectiveness=0.031)]
    (entry,) = fault_timeline([fault(3, "stuck", 0.2, 10)], {"end_s": 100, "alarms": alarms})
    row = timeline_row(entry, diagnosed=True)
    assert (row[1], row[4]) == ("stuck 0.2 N m", "0.03 ± 0.02")


def test_a_diagnosis_that_diverged_gives_no_estimate():
    summary = {"end_s": 100, "alarms": [], "wheels": [state(2, bias_nm=float("nan"))]}
    (entry,) = fault_timeline([fault(2, "bias", -0.025, 10)], summary)
    assert timeline_row(entry, diagnosed=True)[3:] == ["not found", "-", "-"]
