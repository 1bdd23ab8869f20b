"""A program written against the release keeps working, and gets the same results."""

import json

import pytest
from cases import DATA
from explorer.browsing import running_server
from release import corrections, observe
from release.compare import assert_kept, assert_takes_the_same_calls, assert_within_errors

FIRST = "372f16e"
RELEASES = (FIRST, "e995284", "0dd02b0")
EXACT, FITTED = 1e-9, 1e-3  # relative; a search stops at its own tolerance


def inputs(release):
    return DATA / "release" / release / "inputs"


def recorded(release, part):
    return json.loads((DATA / "release" / release / f"{part}.json").read_text("utf-8"))


def cases(part):
    return [(release, name) for release in RELEASES for name in recorded(release, part)]


@pytest.mark.parametrize("release", RELEASES)
def test_names_and_arguments(release):
    today = observe.names(inputs(release))
    for name, arguments in recorded(release, "names").items():
        assert name in today
        for argument in arguments or ():
            if release == FIRST and (name, argument["name"]) in corrections.NEW_DEFAULTS:
                del argument["default"]
        if arguments is not None:
            assert_takes_the_same_calls(today[name], arguments)


@pytest.mark.parametrize("release", RELEASES)
def test_flags(release):
    today = observe.flags()
    for command, released in recorded(release, "flags").items():
        assert released.keys() <= today[command].keys(), command
        for flag, required in today[command].items():
            assert released.get(flag) or not required, (command, flag)


@pytest.mark.parametrize(("release", "name"), cases("commands"))
def test_command(release, name):
    case = recorded(release, "commands")[name]
    line, released = case["line"], case["result"]
    if release == FIRST:
        line += f" {corrections.OLD_DEFAULTS.get(name, '')}"
        released = corrections.in_todays_formats(released)
    today = observe.output(line, inputs(release))
    if corrections.is_corrected(release, name):
        assert_kept(today, released, rel=None)
        return
    if name.startswith("simulate"):  # the compiler's order of sums is enough to change a trajectory
        assert_within_errors(today["out"], released.pop("out"))
    assert_kept(today, released, rel=FITTED if name.startswith("fit") else EXACT)


@pytest.fixture(scope="module")
def server():
    with running_server() as server:
        yield server


@pytest.mark.parametrize(("release", "name"), cases("routes"))
def test_route(release, name, server):
    case = recorded(release, "routes")[name]
    today = observe.answer(server, *case["request"], inputs(release))
    released = corrections.in_todays_formats(case["result"])
    if corrections.is_corrected(release, name) or name in corrections.CORRECTED_ROUTES:
        del released["answer"]["chain_file"]["text"]  # its keys follow the model
        assert_kept(today, released, rel=None)
        return
    if name.startswith("simulate"):
        assert_within_errors(today["answer"]["csv"], released["answer"].pop("csv"))
        assert released["answer"].pop("variables").keys() <= today["answer"]["variables"].keys()
        released["answer"].get("verdict", {}).pop("derived", None)
    assert_kept(today, released, rel=FITTED if name == "fit" else EXACT)


@pytest.mark.parametrize(
    "today",
    ["pH,theta\n7,0.5001\n", "pH,alpha\n7,0.5\n", "pH,theta\n7,0.5\n8,0.5\n", "pH,theta\n8,0.5\n"],
)
def test_a_changed_result_is_noticed(today):
    released = {"out": "pH,theta\n7,0.5\n", "err": "a note"}
    assert_kept({"out": "pH,theta,alpha\n7,0.5,0.5\n", "err": "other words"}, released, rel=EXACT)
    with pytest.raises(AssertionError):
        assert_kept({"out": today, "err": "a note"}, released, rel=EXACT)


def test_a_lost_column_of_a_corrected_result_is_noticed():
    with pytest.raises(AssertionError):
        assert_kept({"out": "pH,theta\n7,0.4\n"}, {"out": "pH,theta,r2\n7,0.5,1\n"}, rel=None)


def test_a_changed_signature_is_noticed():
    released = observe.signature(lambda chain, pH=7: None)
    for changed in (lambda chain, pH=8: 0, lambda chain, salt=0, pH=7: 0, lambda chain, pH: 0):
        with pytest.raises(AssertionError):
            assert_takes_the_same_calls(observe.signature(changed), released)


def test_simulations_that_disagree_are_noticed():
    table = "pH,theta,theta_error,r2,r2_error,rg2,rg2_error\n7,{},0.001,1,0.1,1,0.1\n"
    assert_within_errors(table.format(0.502), table.format(0.5))
    with pytest.raises(AssertionError):
        assert_within_errors(table.format(0.52), table.format(0.5))
